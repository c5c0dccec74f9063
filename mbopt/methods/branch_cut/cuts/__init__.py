"""Inequalities that every realisable set keeps, one file a family. ``separation`` lists them."""
