"""A node's linear program, and the dual simplex method that solves it."""
