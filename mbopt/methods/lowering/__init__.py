"""Among the bids that win the same cells, the low and natural ones."""
