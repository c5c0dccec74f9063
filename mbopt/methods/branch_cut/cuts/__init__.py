"""Inequalities that every realisable set keeps, one file a family. The tree and the dual each use some.

Cycles are sought only among the literals that the Lagrangian wants: "won" where a cell's value is above its weighted
cost and "lost" where it is below, within a few percent, and those that a node has fixed. Making any other literal false
costs nothing.
"""
