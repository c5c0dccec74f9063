"""Instances, bids and their exact evaluation. Nothing here searches."""
