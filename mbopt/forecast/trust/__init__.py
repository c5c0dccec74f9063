"""How far to trust recommended bids: intervals, tests on held-out periods, and the evidence for each change."""
