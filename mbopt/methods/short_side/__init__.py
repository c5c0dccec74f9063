"""Exact methods for a grid with few labels on one side. They branch on those, and the others answer."""
