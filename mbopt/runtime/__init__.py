"""Compiled kernels and their cache, the clock, and child processes. Nothing here knows about bids."""
