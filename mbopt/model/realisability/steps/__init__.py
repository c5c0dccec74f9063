"""Realisability where multipliers come in steps.

Pushes also work on intervals of the short factors, if each cell takes their most lenient ends. The tree uses them if
the highest multiplier is at most 100 steps. Finer steps rule out few sets, so it leaves those to the exact check.
"""
