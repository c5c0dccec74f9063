"""The table of platforms."""

from collections.abc import Iterable, Mapping

from mbopt.model.errors import unknown
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.platforms.google import GOOGLE
from mbopt.platforms.microsoft import MICROSOFT
from mbopt.platforms.rules import Platform, kinds_of

PLATFORMS = {platform.name: platform for platform in (GOOGLE, MICROSOFT)}


def platform_named(name: str) -> Platform:
    """Look a platform up."""
    if name.lower() not in PLATFORMS:
        raise unknown("platform", name, PLATFORMS)
    return PLATFORMS[name.lower()]


@public
def platform_limits(
    platform: str, dimensions: Instance | Iterable[str], kinds: Mapping[str, str] | None = None
) -> Limits:
    """Return the limits of ``"google"`` or ``"microsoft"`` for an instance.

    A dimension's kind is told from its name unless ``kinds`` gives it. Keywords carry bids in whole cents, and
    devices, locations and times may be switched off.

    Parameters
    ----------
    platform
        Its name.
    dimensions
        An instance, or the names of its dimensions.
    kinds
        By name: ``keyword``, ``device``, ``location``, ``schedule``, ``age`` or ``gender``.

    Examples
    --------
    >>> limits = mbopt.platform_limits("google", ["Keyword", "Device"])
    >>> limits.bid_dimension, limits.switch_off
    ('Keyword', ('Device',))
    """
    names = [each.name for each in dimensions.dimensions] if isinstance(dimensions, Instance) else dimensions
    return platform_named(platform).limits(kinds_of(names, kinds))
