"""The counterexample tables."""
