"""What callers pass from Python: each kind of input has one way in."""
