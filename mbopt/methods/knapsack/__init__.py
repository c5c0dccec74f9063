"""Cells chosen one by one: the individual optimum, the paper's greedy OPT, and the multiple-choice knapsack."""
