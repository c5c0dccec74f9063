"""The ratio of two values, as every study takes it."""

import math
from fractions import Fraction


def ratio(larger: Fraction | float, smaller: Fraction | float) -> float:
    """Divide, taking 0 / 0 as 1."""
    return float(larger / smaller) if smaller else math.inf if larger else 1.0
