"""A tree over the short factors, in which each node is one multiple-choice knapsack over the long dimension.

In one dimension under limits, a box is an interval of the base bid, and a label's options are the prefixes of its price
steps that some allowed multiplier wins. For a short side, a box is a floor on the ratio of each two rows. An option is
then the highest price step with value that a column wins in each row, with all that the floors force it to win.
"""
