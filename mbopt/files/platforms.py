"""The platforms' rules, and what kind of thing a dimension is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mbopt.model.errors import InputError, unknown
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.reports.headers import KINDS, kind_of


@dataclass(frozen=True)
class Platform:
    """What differs between the platforms. Both take adjustments of ×0.1 to ×10 in whole percents."""

    title: str
    min_bid: str
    intervals_a_day: int
    product_range: tuple[str, str] | tuple[None, None]


PLATFORMS = {
    "google": Platform("Google Ads", "0.01", 6, ("0.1", "10")),
    "microsoft": Platform("Microsoft Advertising", "0.05", 7, (None, None)),
}
_MAY_BE_OFF = ("device", "location", "schedule")


def platform_named(name: str) -> Platform:
    """Look a platform up."""
    if name.lower() not in PLATFORMS:
        raise unknown("platform", name, PLATFORMS)
    return PLATFORMS[name.lower()]


def kinds_of(dimensions: Iterable[str], given: Mapping[str, str] | None = None) -> dict[str, str | None]:
    """Say what each dimension is, by its name unless ``given`` says so."""
    kinds = {name: _guess(name) for name in dimensions}
    for name, kind in (given or {}).items():
        if name not in kinds:
            raise unknown("dimension", name, kinds)
        if kind not in KINDS:
            raise unknown("kind of dimension", kind, KINDS)
        kinds[name] = kind
    if list(kinds.values()).count("keyword") > 1:
        raise InputError(
            "two dimensions are keywords, and only one can carry the bids: use --kind, or join them with +"
        )
    return kinds


def platform_limits(
    platform: str, dimensions: Instance | Iterable[str], kinds: Mapping[str, str] | None = None
) -> Limits:
    """Return the limits of ``"google"`` or ``"microsoft"`` for an instance.

    A dimension's kind is told from its name unless ``kinds`` gives it. Keywords carry bids in whole cents, and
    devices, locations and times may be switched off.
    """
    rules = platform_named(platform)
    names = [each.name for each in dimensions.dimensions] if isinstance(dimensions, Instance) else dimensions
    known = kinds_of(names, kinds)
    return Limits(
        min_multiplier="0.1",
        max_multiplier=10,
        step="0.01",
        switch_off=[name for name, kind in known.items() if kind in _MAY_BE_OFF],
        min_product=rules.product_range[0],
        max_product=rules.product_range[1],
        bid_dimension=next((name for name, kind in known.items() if kind == "keyword"), None),
        min_bid=rules.min_bid,
    )


def _guess(name: str) -> str | None:
    found = set(map(kind_of, name.split("+")))
    return "keyword" if "keyword" in found else found.pop() if len(found) == 1 else None
