"""A node's linear program, and two ways to solve it: the dual simplex method, and a first-order method."""
