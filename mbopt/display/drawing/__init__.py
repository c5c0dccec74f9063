"""Plots, for files and for notebooks."""
