"""Exact methods for a grid with few labels on one side. They branch on those, and each other label answers by itself."""
