"""The bound at scale: weights on cuts, improved without a linear program."""
