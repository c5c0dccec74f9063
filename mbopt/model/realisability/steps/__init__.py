"""Realisability where multipliers come in steps."""
