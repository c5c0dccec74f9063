"""A tree over the short factors, in which each node is one multiple-choice knapsack over the long dimension."""
