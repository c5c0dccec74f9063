"""Columns: which hold the dimensions, the cost, the clicks and the value, and what to try when that is open."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mbopt.model.errors import InputError, MissingFlags, quoted, unknown
from mbopt.model.given.spelling import BLANKS, is_figure
from mbopt.reports.headers import candidates, is_metric, is_name_of_a_kind, kind_of, names_an_outcome, normalised
from mbopt.reports.text.tables import Table

_WHOLE = re.compile(r"\d+(\.0)?")
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}([ T][\d:.+Z-]+)?")
_DURATION = re.compile(r"\d+(:\d\d)+(\.\d+)?")
_BOOKKEEPING = re.compile("status|state$|currency|url|reporting|delivery|indicator|attribution|strategy|budget")


@dataclass(frozen=True)
class Request:
    """What the user said about a report. ``mbopt.read`` explains the fields."""

    by: tuple[str, ...] = ()
    cost: str | None = None
    value: str | None = None
    volume: str | None = None
    price: str | None = None
    keep_rows: bool = False
    totals: Sequence[int] | str | None = None
    decimal: str | None = None
    extra: tuple[str, ...] = ()  # More columns to read as text, such as dates.

    @cached_property
    def _wanted(self) -> set[str]:
        named = [part for each in self.by for part in (each, *each.split("+"))]
        named += filter(None, (self.cost, self.value, self.volume, self.price))
        return {normalised(each) for name in named for each in (name, re.sub(r"#\d+$", "", name))}

    def score(self, fields: list[str]) -> float:
        """Count the fields that are named here or known as metrics."""
        wanted = self._wanted
        words = {field for field in fields[:500] if not field[-1:].isdigit() or normalised(field) in wanted}
        return sum(bool(field) and (normalised(field) in wanted or is_metric(field)) for field in words)


@dataclass(frozen=True)
class Columns:
    """Positions in the header. A price is given, or it is cost / volume; a cost is given, or it is the price."""

    by: list[list[int]]
    metrics: dict[str, int]
    labels: list[int]  # Every column that describes rows, whichever the dimensions are.
    names: list[str]  # The header, with `#1` and `#2` on columns of one name.
    extra: list[int]


def choose_columns(table: Table, request: Request, notes: list[str]) -> Columns:
    """Resolve names, recognise the rest, and say which."""
    if request.volume and request.price:
        raise InputError("give --volume or --price, not both")
    header, names, sample = table.header, _distinct_names(table.header, notes), table.first_columns()
    by = [
        [_find(names, part) for part in ([name] if _matches(names, name) else name.split("+"))] for name in request.by
    ]
    options = {}
    for role in ("cost", "value", "volume", "price"):
        name, found = getattr(request, role), candidates(header, role)
        unnumbered = [at for at in found if names[at] == header[at] or header[at] not in names]
        options[role] = [_find(names, name)] if name else unnumbered
    has_price = request.price or (options["price"] and not options["volume"])
    del options["volume" if has_price else "price"]
    if has_price and not options["cost"]:
        del options["cost"]

    others = [at for at, name in enumerate(header) if not is_metric(name) and [at] not in options.values()]
    labels = [at for at in others if not is_measure(sample[at])] or others
    problems = [] if by else ["--by must say which columns are the dimensions"]
    for role, found in options.items():
        if len(found) != 1:
            listed = " or ".join(quoted(names[at]) for at in found)
            problems.append(f"the {role} could be {listed}" if found else f"no column is recognised as the {role}")
    if problems:
        flags = []
        if not by:
            flags = [("by", name) for name in _likely_dimensions(names, sample, labels) or ["COLUMN"]]
        for role, found in options.items():
            if len(found) != 1:
                flags.append((role, names[found[0]] if found else "COLUMN"))
        suggestion = " ".join(f"--{flag} {shlex.quote(name)}" for flag, name in flags)
        listed = ", ".join(quoted(name) for name in names[:60] if name)
        raise MissingFlags(f"{'; '.join(problems)}. Its columns are {listed}.", suggestion)
    metrics = {role: found[0] for role, found in options.items()}
    notes.append("columns: " + ", ".join(f"{role} = {quoted(names[at])}" for role, at in metrics.items()))
    return Columns(by, metrics, labels, names, [_find(names, name) for name in request.extra])


def is_numeral(text: str) -> bool:
    """Tell whether a label is a whole number or a date."""
    return bool(_WHOLE.fullmatch(text) or _DATE.fullmatch(text))


def _filled(texts: Sequence[str]) -> list[str]:
    return [text for text in map(str.strip, texts) if text not in BLANKS]


def is_measure(texts: Sequence[str], rows: int = 60) -> bool:
    """Tell a column of rates or amounts from one of labels. Whole numbers could be either, and count as labels."""
    filled = _filled(texts[:rows])
    figures = [text for text in filled if is_figure(text.strip("<>% "))]
    return 2 * len(figures) > len(filled) and not all(map(_WHOLE.fullmatch, figures))


def _likely_dimensions(names: list[str], sample: list[Sequence[str]], labels: list[int]) -> list[str]:
    """Pick two columns that vary, and not together: first what platforms adjust, then labels that recur."""

    def merit(at: int) -> tuple[bool, ...]:
        filled, name = _filled(sample[at]), normalised(names[at])
        is_clerical = _BOOKKEEPING.search(name) and kind_of(names[at]) != "location"
        is_id = all(map(is_numeral, filled)) and (name.endswith("id") or not kind_of(names[at]))
        is_date = any(map(_DATE.fullmatch, filled))
        full, recurs = 2 * len(filled) > len(sample[at]), 2 * len(set(filled)) <= len(filled) + 1
        return not is_clerical, len(set(filled)) > 1, full, not is_date, bool(kind_of(names[at])), not is_id, recurs

    def is_measured(at: int) -> bool:
        """Figures are labels only where the name or the place says so. To bid by an outcome would be hindsight."""
        filled = _filled(sample[at])
        figures = [text for text in filled if is_figure(text.strip("<>% ")) or _DURATION.fullmatch(text)]
        if 2 * len(figures) <= len(filled) or is_name_of_a_kind(names[at]):
            return False
        return at > first_metric or names_an_outcome(names[at]) or is_measure(figures, len(figures))

    first_metric = next((at for at, name in enumerate(names) if is_metric(name)), len(names))
    ranked = sorted((at for at in labels if names[at] and not is_measured(at)), key=merit, reverse=True)
    for second in (at for at in ranked[1:] if all(merit(at)[:2])):
        pairs = set(zip(sample[ranked[0]], sample[second], strict=True))
        if len(pairs) > max(len(set(sample[at])) for at in (ranked[0], second)):
            return [names[at] for at in sorted((ranked[0], second))]
    return [names[at] for at in sorted(ranked[:1] + [at for at in ranked[1:2] if all(merit(at)[:2])])]


def _distinct_names(header: list[str], notes: list[str]) -> list[str]:
    """Number the columns of one name. Past an unnamed column a repeat is a side note, and the first keeps the name."""
    counts, seen, names = Counter(header), Counter[str](), []
    for at, name in enumerate(header):
        seen[name] += 1
        if name and counts[name] > 1:
            if seen[name] == 1 and "" in header[at : header.index(name, at + 1)]:
                notes.append(f"{quoted(name)} is column {at + 1}; the one beside the table is {quoted(name + '#2')}")
            else:
                name = f"{name}#{seen[name]}"
        names.append(name)
    return names


def _matches(names: list[str], name: str) -> list[int]:
    exact = [at for at, each in enumerate(names) if each == name.strip()]
    loose = normalised(name) if "+" not in name else None
    return exact or [at for at, each in enumerate(names) if loose and normalised(each) == loose]


def _find(names: list[str], name: str) -> int:
    found = _matches(names, name) or _matches(names, name.removesuffix("#1"))
    found = found or [
        at for at, each in enumerate(names) if normalised(each.rpartition("#")[0]) == normalised(name) != ""
    ]
    if len(found) > 1:
        places, choices = (" and ".join(str(at + 1) for at in found), " or ".join(quoted(names[at]) for at in found))
        raise InputError(f"columns {places} are both called {quoted(name)}: choose one as {choices}")
    if not found:
        raise unknown("column", name, names)
    return found[0]
