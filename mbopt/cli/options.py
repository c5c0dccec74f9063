"""Groups of options that several commands take."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mbopt.cli.output import remark
from mbopt.model.errors import InputError, quoted
from mbopt.solving.table import METHODS

if TYPE_CHECKING:
    from mbopt.model.instance import Instance

File = Annotated[
    Path, Argument(metavar="FILE", help="An instance file or a report (CSV, xlsx, zip); - for standard input.")
]
Budget = Annotated[
    str | None, Option("--budget", metavar="AMOUNT", help="An amount, or a share of the total cost: 30%.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture (.png, .svg or .pdf).")]
Seed = Annotated[int, Option(help="Seeds every random choice.")]
Threads = Annotated[int | None, Option(metavar="N", help="Threads for the solver; by default one a core.")]
Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="Exact: auto, branch-cut, mip, cpsat, enumerate. Heuristic: search, per-dimension. "
        "The paper's: uniform, sqrt, ratio-greedy, towers, staircase-dp, towers-dp. "
        "With guarantees of mbopt's own: levels, boxes. "
        "Your own: module:function or file.py:function.",
        autocompletion=lambda: METHODS,
    ),
]
Kinds = Annotated[
    list[str] | None,
    Option(
        "--kind",
        metavar="DIMENSION=KIND",
        help="What a dimension is: keyword, device, location, schedule, age, gender.",
    ),
]
Volume = Annotated[int | None, Option(metavar="K", help="For supply: the cost off the diagonal. By default n.")]
Dimensions = Annotated[int | None, Option(metavar="D", help="For cube. By default 3.")]
Order = Annotated[int, Option(metavar="C", help="The order of Lemma 2.3.")]
GraphFile = Annotated[Path | None, Option(metavar="FILE", help="A DIMACS graph for Lemma 2.4.")]
Complement = Annotated[bool, Option("--complement", help="Take the graph's complement, to find cliques.")]
_REMEMBERED = ("by", "cost", "value", "volume", "price", "keep_rows")


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass
class Reading:
    """How to read FILE."""

    by: Annotated[list[str] | None, _text("COLUMN[+COLUMN]", "A report's columns for one dimension; repeat it.")] = None
    cost: Annotated[str | None, _text("COLUMN", "The report's cost, if it is not recognised.")] = None
    value: Annotated[str | None, _text("COLUMN", "What to maximise, such as conversions.")] = None
    volume: Annotated[str | None, _text("COLUMN", "What a bid pays for; price = cost / volume.")] = None
    price: Annotated[str | None, _text("COLUMN", "A column that gives the price itself.")] = None
    keep_rows: Annotated[bool, Option("--keep-rows", help="Keep rows with the same labels as price steps.")] = False
    values: Annotated[Path | None, _text("FILE", "A matrix of values; FILE is then a matrix of prices.")] = None
    costs: Annotated[Path | None, _text("FILE", "A matrix of costs, to go with --values.")] = None
    decimal: Annotated[str | None, _text("MARK", "The decimal mark, . or , where the file leaves it open.")] = None
    encoding: Annotated[str | None, _text("NAME", "The text's encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, _text("NAME", "The workbook's sheet.")] = None
    totals: Annotated[str | None, _text("LINES", "The lines of all total rows, or none, if they are misjudged.")] = None

    def load(self, file: Path, budget: str | None, default_budget: Any = None) -> "Instance":
        """Read the file, and print the reader's notes."""
        from mbopt.files.reading import read

        instance = read(file, budget=budget, default_budget=default_budget, **dataclasses.asdict(self))
        remark("note", instance.notes)
        return instance

    def inputs(self, *others: Path | None) -> list[Path | None]:
        """List the files that are read, which no output may replace."""
        return [self.values, self.costs, *others]

    def to_remember(self) -> dict[str, Any]:
        """Return a field for a result or a certificate, so that the same report can be read again without flags."""
        return (
            {"reading": {name: getattr(self, name) for name in _REMEMBERED if getattr(self, name)}} if self.by else {}
        )

    def recalling(self, file: Path, document: dict[str, Any]) -> "Reading":
        """Fill in what a result or a certificate remembers, unless FILE is no report or ``--by`` differs."""
        remembered = document.get("reading")
        if self.values or file.suffix.lower() == ".json" or not isinstance(remembered, dict):
            return self
        by = remembered.get("by")
        if self.by and self.by != by:
            return self
        known: dict[str, Any] = {
            name: str(remembered[name]) for name in _REMEMBERED if remembered.get(name) and not getattr(self, name)
        }
        if self.price or self.volume:
            known = {name: each for name, each in known.items() if name not in ("price", "volume")}
        known["by"] = list(map(str, by)) if isinstance(by, list) else None
        return dataclasses.replace(self, **known)


@dataclass
class Limiting:
    """Limits on bids. Flags override the platform's, which override the file's."""

    platform: Annotated[str | None, _text("NAME", "Keep to the rules of google or microsoft.")] = None
    kind: Kinds = None
    min_multiplier: Annotated[str | None, _text("X", "The smallest adjustment, as 0.7 or -30%; without it, 0 too.")] = (
        None
    )
    max_multiplier: Annotated[str | None, _text("X", "The largest adjustment, as 1.5 or +50%.")] = None
    step: Annotated[str | None, _text("X", "Adjustments are multiples of this; 0.01 is whole percents.")] = None
    switch_off: Annotated[list[str] | None, _text("DIMENSION", "Allow 0 here in spite of the minimum; repeat it.")] = (
        None
    )
    min_product: Annotated[str | None, _text("X", "The smallest product of a cell's adjustments.")] = None
    max_product: Annotated[str | None, _text("X", "The largest product of a cell's adjustments.")] = None
    base_bid: Annotated[str | None, _text("AMOUNT", "A fixed base bid.")] = None
    bid_dimension: Annotated[str | None, _text("DIMENSION", "Its labels carry bids in whole cents.")] = None
    min_bid: Annotated[str | None, _text("AMOUNT", "The smallest bid; bids are then whole cents.")] = None

    def given(self) -> dict[str, Any]:
        """Return the arguments for ``Limits`` that flags set."""
        flags = dataclasses.asdict(self)
        return {name: each for name, each in flags.items() if each and name not in ("platform", "kind")}

    def applied(self, instance: "Instance") -> "Instance":
        """Return the instance under these limits."""
        if self == Limiting():
            return instance
        from mbopt.model.limits import Limits
        from mbopt.platforms.rules import kinds_of
        from mbopt.platforms.table import platform_limits, platform_named
        from mbopt.reports.headers import normalised

        given = self.given()
        names = {normalised(each.name): each.name for each in instance.dimensions}
        names |= {each.name: each.name for each in instance.dimensions}

        def dimension(name: str) -> str:
            return names.get(name, names.get(normalised(name), name))

        given |= {"switch_off": list(map(dimension, self.switch_off))} if self.switch_off else {}
        given |= {"bid_dimension": dimension(self.bid_dimension)} if self.bid_dimension else {}
        limits = instance.limits
        if self.platform:
            stated = {dimension(name): kind for name, kind in parse_kinds(self.kind).items()}
            kinds, limits = kinds_of(names.values(), stated), platform_limits(self.platform, instance, stated)
            carrier = given.get("bid_dimension", limits.bid_dimension)
            off = ", ".join(given.get("switch_off", limits.switch_off)) or "none"
            remark(
                "note", [f"bids in cents are carried by {carrier or 'the base bid'}; dimensions that may be 0: {off}"]
            )
            for each in instance.dimensions:
                if kinds[each.name] == "schedule" and len(each.labels) > (
                    most := platform_named(self.platform).intervals_a_day
                ):
                    limit = f"an upload takes {most} intervals a day, which the solve does not enforce on {each.name}"
                    remark("note", [f"{limit}; mbopt recommend does"])
        return instance.replace(limits=Limits(**limits.to_dict() | given)) if given or self.platform else instance


def parse_kinds(options: list[str] | None) -> dict[str, str]:
    """Read ``--kind DIMENSION=KIND`` options."""
    for option in (each for each in options or () if "=" not in each):
        raise InputError(f"--kind takes DIMENSION=KIND, not {quoted(option)}")
    return {option.rpartition("=")[0]: option.rpartition("=")[2].lower() for option in options or ()}
