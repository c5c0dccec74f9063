"""``language_table``: the optimum of one grid in each bidding language."""

from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.methods.run import Settings
from mbopt.methods.scoreboard import Bar, Goal, is_coarse
from mbopt.model.bids import Bids, evaluate
from mbopt.model.errors import InputError, Unsuitable
from mbopt.model.given.arguments import public
from mbopt.model.given.array_likes import described, is_list
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, plain
from mbopt.model.realisability.realise import realise
from mbopt.model.result import Result
from mbopt.model.shown import Printed, frame_of
from mbopt.solving.solve import checked_settings, solve
from mbopt.study.languages.choices import Choice, choose_campaigns, choose_overrides
from mbopt.study.languages.grids import with_additive_bids, with_campaigns, with_overrides

_MOST_CELLS = 900  # Beyond them, the MIP does not improve on its start.
Row = dict[str, Any]


class LanguageTable(Printed, list[Row]):
    """A list of rows, each a dictionary."""

    def __repr__(self) -> str:
        return f"<LanguageTable: {', '.join(str(row['language']) + ' ' + str(row['value']) for row in self)}>"

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each language."""
        return frame_of(list(self))


@public
def language_table(
    grid: Instance, campaigns: Any = 2, overrides: Any = 1, time_limit: float | None = 20, threads: int | None = None
) -> LanguageTable:
    """Find the optimum of a grid under multipliers, additive bids, campaigns, overrides, and a bid for each cell.

    Each row has a ``language``, a ``value``, a ``bound``, a ``status``, the ``choice`` of campaigns or cells, and a
    ``note``. ``recovered`` is the share of the distance from the multiplicative to the individual optimum.

    Parameters
    ----------
    grid
        Two dimensions, with one price a cell and no limits.
    campaigns
        Into how many campaigns the columns are split, or a campaign's label for each column. Campaigns have their own
        row multipliers, and share the budget.
    overrides
        How many cells get a bid of their own, or those cells as for ``realise``.
    time_limit, threads
        For each solve.

    Examples
    --------
    >>> [row["value"] for row in mbopt.language_table(mbopt.generate("lemma-2.1-6"))]
    [3, 3, 4, 3, 6]
    """
    grid.require_plain("the table of languages")
    if not len(grid):
        raise InputError("the grid has no cells")
    labels = None if _is_count(campaigns, "campaigns", 1) else _labels(grid, campaigns)
    cells = None if _is_count(overrides, "overrides", 0) else grid.mask(overrides)
    study = _Study(grid, Settings("mip", *checked_settings(time_limit, threads, 0)))

    rows = [study.row("multiplicative", study.choice_of(study.one_campaign))]
    try:
        rows.append(study.row("additive", study.choice_of(study.solved(with_additive_bids(grid)))))
    except Unsuitable as refusal:
        rows.append(dict.fromkeys(rows[0]) | {"language": "additive", "status": "refused", "note": str(refusal)})
    if labels is None:
        found = study.best_campaigns(min(campaigns, grid.shape[1]))
        labels = found.choice.tolist()
    else:
        found = study.campaigns(np.array([labels.index(label) for label in labels]))
    rows.append(study.row("campaigns", found) | {"choice": labels})
    found = study.best_overrides(overrides) if cells is None else study.overrides(cells)[0]
    rows.append(study.row("overrides", found) | {"choice": list(map(tuple, grid.coordinates[found.choice].tolist()))})
    rows.append(study.row("individual", Choice(np.zeros(0), study.individual.won, study.individual.bound, [])))
    return LanguageTable(rows)


class _Study:
    """The two optima of a grid, between which campaigns and overrides lie."""

    def __init__(self, grid: Instance, settings: Settings) -> None:
        self.grid = grid
        self.settings = settings
        self.individual = individual_optimum(grid)
        self.one_campaign = self.solved(grid)

    def solved(self, changed: Instance, won: Array | None = None) -> Result:
        start = None if won is None else realise(changed, won)
        assert start is None or isinstance(start, Bids)
        return solve(changed, "auto", self.settings.time_limit, self.settings.threads, start=start)

    def choice_of(self, result: Result, choice: Array | None = None) -> Choice:
        bound = min(result.exact_bound, self.individual.bound)
        return Choice(np.zeros(0) if choice is None else choice, result.outcome.won, bound, list(result.warnings))

    def campaigns(self, split: Array) -> Choice:
        dense = np.unique(split, return_inverse=True)[1]
        return self.choice_of(self.solved(with_campaigns(self.grid, dense), self.one_campaign.outcome.won), split)

    def overrides(self, cells: Array) -> tuple[Choice, Bids]:
        result = self.solved(with_overrides(self.grid, cells), self.one_campaign.outcome.won)
        return self.choice_of(result, cells), result.bids

    def best_campaigns(self, count: int) -> Choice:
        dealt = self.campaigns(np.arange(self.grid.shape[1]) % count)
        if count in (1, self.grid.shape[1]):
            return dealt
        start = dealt._replace(bound=self.individual.bound)
        return choose_campaigns(self.grid, count, start, self.settings) if self._is_worth_choosing(start) else start

    def best_overrides(self, count: int) -> Choice:
        grid = self.grid
        differs = self.individual.won != self.one_campaign.outcome.won
        order = np.lexsort((-grid.values.floats, ~self.individual.won, ~differs))
        first, bids = self.overrides(np.isin(np.arange(len(grid)), order[: min(count, differs.sum())]))
        if not count:
            return first
        start = first._replace(bound=self.individual.bound)
        if not self._is_worth_choosing(start):
            return start
        # The changed grid's first labels are the grid's own.
        lines = [
            [*own.values(), *[0] * size][:size] for own, size in zip(bids.multipliers.values(), grid.shape, strict=True)
        ]
        by_bids = evaluate(grid, Bids.of(grid, *lines, base_bid=bids.base_bid)).won
        return choose_overrides(grid, count, start, by_bids, self.settings)

    def row(self, language: str, found: Choice) -> Row:
        value = self.grid.values.total(found.won)
        loss = self.individual.value - self.one_campaign.outcome.value
        return {
            "language": language,
            "value": plain(value),
            "bound": plain(found.bound),
            "status": "optimal" if self._is_proved(found) else "feasible",
            "recovered": float(Fraction(value - self.one_campaign.outcome.value) / loss) if loss > 0 else None,
            "choice": None,
            "note": "; ".join(found.warnings) or None,
        }

    def _is_worth_choosing(self, start: Choice) -> bool:
        return len(self.grid) <= _MOST_CELLS and not self._is_proved(start)

    def _is_proved(self, found: Choice) -> bool:
        goal = Goal(self.grid)
        return Bar.at(self.grid.values.total(found.won), goal.step, is_coarse(goal)).is_closed_by(found.bound)


def _is_count(given: Any, name: str, least: int) -> bool:
    if is_list(given) or isinstance(given, Mapping | set | frozenset):
        return False
    if not isinstance(given, Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(f"the number of {name} must be a whole number from {least} on, not {described(given)}")
    return True


def _labels(grid: Instance, campaigns: Any) -> list[Any]:
    """List each column's campaign. A dict or a series goes by the columns' labels."""
    columns = grid.dimensions[1].labels
    if hasattr(campaigns, "items"):
        by_column = {str(column): label for column, label in campaigns.items()}
        if by_column.keys() != set(columns):
            raise InputError("campaigns must have the grid's columns as its keys, or be a list in their order")
        campaigns = [by_column[column] for column in columns]
    labels = [each.item() if isinstance(each, np.generic) else each for each in campaigns]
    if len(labels) != len(columns) or isinstance(campaigns, set | frozenset) or any(each != each for each in labels):
        raise InputError(f"campaigns must be a number, or list a campaign for each of the {len(columns)} columns")
    return labels
