"""Which sets of cells bids can win: multipliers for a set, or the conflict that forbids it, decided exactly."""
