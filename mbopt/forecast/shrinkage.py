"""Distrust thin cells: pull each cell's value per click towards what its labels predict."""

import math

from mbopt.forecast.estimates.factors import fit_factors
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals, integers

THIN = 10  # Conversions.
_SWEEPS = 10


def thin_share(instance: Instance) -> float:
    """Return the share of cells whose value is too small to trust. Of revenue, the least counts as one conversion."""
    values = instance.values.floats
    is_revenue = (values > instance.costs.floats / instance.prices.floats).any()
    one = max(1.0, values[values > 0].min()) if is_revenue and not values.all() else 1.0
    return float((values < THIN * one).mean())


@public
def shrink(instance: Instance, clicks: float) -> Instance:
    """Return the instance with values blended, as if every cell had ``clicks`` more clicks at its predicted rate.

    A cell's clicks are cost / price. The prediction is a product of one factor a label, each damped likewise.

    Parameters
    ----------
    instance
        A report's instance.
    clicks
        The strength. ``recommend`` finds its own from the data.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid([[1, 1]], [[1, 100]], budget=1, costs=[[1, 1000]])
    >>> mbopt.shrink(instance, 20).matrix("value").round(1).tolist()
    [[0.2, 100.0]]
    """
    if not 0 <= clicks < math.inf:
        raise InputError(f"the strength of shrinkage must be a number of clicks, at least 0, not {clicks}")
    values, volumes = instance.values.floats, instance.costs.floats / instance.prices.floats
    if not clicks or not values.any() or not volumes.any():
        return instance
    overall = values.sum() / volumes.sum()
    predicted = fit_factors(list(instance.coordinates.T), values, overall * volumes, clicks * overall, _SWEEPS).means
    blended = (volumes * values + clicks * predicted) / (volumes + clicks)
    places = max(0, 3 - math.floor(math.log10(blended.mean())))  # Four digits keep the values on a common step.
    rounded = Rationals(integers([round(each * 10**places) for each in blended.tolist()]), 10**places)
    note = f"values are estimates, shrunk by {clicks:g} clicks; evaluate on a report to see observed value"
    return instance.replace(values=rounded, notes=(*instance.notes, note))
