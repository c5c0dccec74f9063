"""Which rows of a report add up others. That is a property of the file, so no choice of dimensions changes it.

Arithmetic and shape decide. Words such as `Total` only add weight, so any language will do.
"""
