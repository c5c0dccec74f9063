"""Estimates for the next period, and the bids that are recommended on them."""
