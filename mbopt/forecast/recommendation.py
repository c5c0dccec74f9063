"""What ``recommend`` returns: a result on the estimated instance, and how far to trust it."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from mbopt.model.result import Result


@dataclass(frozen=True)
class Range:
    """An estimate, and the interval that should hold nine times in ten."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    """What some bids should bring in a period like the report's. ``cpa`` is spend over value."""

    value: Range
    spend: Range
    cpa: Range


@dataclass(frozen=True)
class HeldOut:
    """Gains in value at equal spend, as shares, on periods that the bids were not fitted to."""

    folds: int
    gains: dict[str, Range]


@dataclass(frozen=True)
class Change:
    """A label's new multiplier, and its evidence. ``rate`` is its value per volume, over its dimension's."""

    dimension: str
    label: str
    current: float | None
    recommended: float
    volume: float
    cost: float
    value: float
    rate: Range
    beyond_seen: bool
    assumed: bool = False  # Whether ``current`` is a guess at a keyword's bid.


@dataclass(frozen=True)
class Level:
    """The base bid in force, and how whole bids change as shares: on average by cost, at least and at most.

    ``source`` says whether the bids in force were ``stated``, ``averaged`` over rows, or ``assumed``.
    """

    base_bid: float
    source: str
    change: Range


@dataclass(frozen=True)
class Forecast:
    """What recommended bids should bring. It is also the field ``forecast`` of a result file.

    A field that does not apply is ``None``.

    Attributes
    ----------
    goal, days, spend_a_day
        The ``budget``, ``target_cpa`` or ``target_roas`` with its amount, and the period if the report tells it.
    columns, assumption
        The names of the value and the volume, and the ``spread`` and ``slope`` that were assumed for a report.
    recommended, flat, current, current_as_set
        The outlook for the new bids, for one flat bid, and for the bids in force. ``flat`` and ``current`` are
        scaled to the same spend or target, and ``current_as_set`` is not.
    gains, held_out, verdict
        The gain over ``flat`` and ``current`` as shares, the same on held-out periods, and a verdict in words.
    beyond_seen
        The share of the spend that is on auctions which the bids in force lost.
    curves
        Pairs of spend and value, as the base bid rises.
    changes
        For each label, its ``current`` and ``recommended`` multiplier, and the evidence for the change.
    level
        The ``base_bid`` in force, whether its ``source`` is ``stated``, ``averaged`` or ``assumed``, and the
        ``change`` of whole bids.
    keywords
        By label, the text, match type, ad group, campaign and bid of its keywords, which ``export`` uses.
    """

    goal: dict[str, float]
    days: int | None
    spend_a_day: float | None
    columns: dict[str, str]
    assumption: dict[str, float] | None
    recommended: Outlook
    flat: Outlook | None
    current: Outlook | None
    current_as_set: Outlook | None
    gains: dict[str, Range]
    held_out: HeldOut | None
    verdict: str
    beyond_seen: float
    curves: dict[str, list[tuple[float, float]]] = field(repr=False)
    changes: list[Change] = field(repr=False)
    level: Level | None = None
    keywords: dict[str, list[dict[str, str]]] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(Result):
    """Bids for the next period. ``instance``, ``value``, ``bound`` and ``status`` are about the estimates."""

    forecast: Forecast = field(kw_only=True)

    def __repr__(self) -> str:
        value, spend = self.forecast.recommended.value.estimate, self.forecast.recommended.spend.estimate
        return f"<Recommendation: an estimated value of {value:,.1f} for a spend of {spend:,.2f}>"

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the result file."""
        return super().to_dict() | {"forecast": _short(dataclasses.asdict(self.forecast))}


def _short(item: Any) -> Any:
    if isinstance(item, dict):
        return {name: _short(each) for name, each in item.items()}
    if isinstance(item, list | tuple):
        return list(map(_short, item))
    return float(f"{item:.9g}") if isinstance(item, float) else item
