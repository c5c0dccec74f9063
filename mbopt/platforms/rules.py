"""What a platform's rules consist of, and what kind of thing a dimension is."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mbopt.model.errors import InputError, unknown
from mbopt.model.limits import Limits
from mbopt.reports.headers import KINDS, kind_of

_MAY_BE_OFF = ("device", "location", "schedule")


@dataclass(frozen=True)
class Platform:
    """What differs between the platforms. All take adjustments of ×0.1 to ×10 in whole percents."""

    name: str
    title: str
    min_bid: str
    intervals_a_day: int
    product_range: tuple[str, str] | tuple[None, None]
    rows: Callable[[Any, str, str], Iterator[dict[str, Any]]]  # Of an upload, from a plan, a campaign and an ad group.
    always_marks_encoding: bool  # Otherwise only text outside ASCII gets a byte-order mark, which Excel needs.

    def limits(self, kinds: Mapping[str, str | None]) -> Limits:
        """Return the limits for dimensions of some kinds."""
        return Limits(
            min_multiplier="0.1",
            max_multiplier=10,
            step="0.01",
            switch_off=[name for name, kind in kinds.items() if kind in _MAY_BE_OFF],
            min_product=self.product_range[0],
            max_product=self.product_range[1],
            bid_dimension=next((name for name, kind in kinds.items() if kind == "keyword"), None),
            min_bid=self.min_bid,
        )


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


def _guess(name: str) -> str | None:
    found = set(map(kind_of, name.split("+")))
    return "keyword" if "keyword" in found else found.pop() if len(found) == 1 else None
