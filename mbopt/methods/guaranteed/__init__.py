"""Approximation algorithms with a proved ratio that are not in the paper. ``docs/arguments.md`` has the proofs."""
