"""Inequalities that every realisable set keeps, one file a family. The tree and the dual each use some."""
