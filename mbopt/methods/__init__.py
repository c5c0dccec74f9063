"""Ways to get bids or a bound. Each takes a ``Run``, offers it answers and tightens its bound."""
