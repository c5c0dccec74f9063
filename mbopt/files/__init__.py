"""Instances, results, matrices and graphs as files, and the one way in: ``read``."""
