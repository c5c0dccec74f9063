"""The approximation-ratio benchmark."""
