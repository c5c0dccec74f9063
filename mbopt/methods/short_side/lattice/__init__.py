"""Ratio boxes for price steps, bounded by message passing on a lattice of log-multipliers."""
