"""Estimates for the next period."""
