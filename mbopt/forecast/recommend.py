"""From a report to bids for the next period: estimate, build an instance with price steps, solve, explain."""

import dataclasses
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mbopt.forecast.bidding.choice import choose_bids
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.bidding.steps import stepped_instance
from mbopt.forecast.bidding.terms import read_change, terms_of, under_platform, with_keyword_bids
from mbopt.forecast.estimates.estimate import Estimate, estimate
from mbopt.forecast.estimates.prices import fit_prices
from mbopt.forecast.past.adjustments import Stated
from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import bids_in_force
from mbopt.forecast.past.reading import read_history
from mbopt.forecast.recommendation import Recommendation
from mbopt.forecast.trust.cautions import cautions
from mbopt.forecast.trust.explanation import explain
from mbopt.forecast.trust.held_out import FOLDS
from mbopt.methods.run import Run, Settings
from mbopt.methods.search.searcher import search
from mbopt.model.bids import Bids, evaluate
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.instance import Dimension, Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array, Number
from mbopt.model.result import Interrupted, Result
from mbopt.reports.columns import Request
from mbopt.runtime.clock import clock
from mbopt.solving.preparation import bound_individually
from mbopt.solving.solve import checked_settings, solve_by

_VISITS_A_STEP, _MOST_VISITS = 40_000, 5e8


@public
def recommend(
    report: Any,
    by: Sequence[str] | str = (),
    budget: Number | None = None,
    *,
    target_cpa: Number | None = None,
    target_roas: Number | None = None,
    current: Any = None,
    max_change: Number | None = None,
    date: str | None = None,
    platform: str | None = None,
    kinds: Mapping[str, str] | None = None,
    limits: Limits | None = None,
    spread: float | None = None,
    slope: float | None = None,
    time_limit: float | None = 30,
    threads: int | None = 1,
    seed: int = 0,
    cost: str | None = None,
    value: str | None = None,
    volume: str | None = None,
    price: str | None = None,
    keep_rows: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    totals: Sequence[int] | str | None = None,
) -> Recommendation:
    """Recommend bids for a period like the report's, and say how far to trust them.

    Parameters
    ----------
    report, by
        As for ``mbopt.read``. An ``Instance`` serves too, and brings its budget.
    budget, target_cpa, target_roas
        One of them: the most spend, the most spend per value, or the least value per spend.
    current
        The bids in force: a base bid, a file, a data frame, ``Bids``, ``{dimension: {label: multiplier}}``, the name
        of a column of the report, or a list of these. Columns such as ``Max. CPC`` are found by themselves.
    max_change
        How far a multiplier, and each cell's whole bid, may move from the current one, as ``"30%"``.
    date
        A column of days or other periods. The bids are then tested on periods that they were not fitted to.
    platform, kinds, limits
        Keep to the rules of ``"google"`` or ``"microsoft"``, intervals a day included. ``limits`` override those.
    spread, slope
        Within a cell of a report, the standard deviation of log-prices, and the power of the price by which value
        rises. By default about 0.8, and 0 for clicks or 0.5 for impressions.
    time_limit, threads, seed
        For the solves together. They do a fixed amount of work, so with one thread the bids repeat
        unless time runs out.
    cost, value, volume, price, keep_rows, decimal, encoding, sheet, totals
        As for ``mbopt.read``.

    Raises
    ------
    InputError
        For bad input, too little data, or terms that no bids meet.

    Examples
    --------
    >>> advice = mbopt.recommend("instances/example-report.csv", by=["Location", "Daypart"], target_cpa=20)
    >>> round(advice.forecast.recommended.cpa.estimate), advice.forecast.gains["flat"].low > 0
    (20, True)
    """
    began, (seconds, threads) = clock(), checked_settings(time_limit, threads, seed)
    notes: list[str] = []
    stated, change = Stated.of(current), read_change(max_change)
    dimensions = (by,) if isinstance(by, str) else tuple(by or ())
    request = Request(dimensions, cost, value, volume, price, keep_rows, totals, decimal, tuple(stated.columns))
    if not isinstance(report, Instance):
        history = read_history(report, request, date, encoding, sheet, notes)
    elif request != Request() or date:
        raise InputError("an instance has no columns: give the report itself, or leave out by, date and the others")
    else:
        history, limits = History.of(report), limits or report.limits
        budget = report.budget if (budget, target_cpa, target_roas) == (None, None, None) else budget
    goal = Goal.of(history, budget=budget, target_cpa=target_cpa, target_roas=target_roas)
    history, rules = under_platform(history, platform, kinds, limits, notes)
    now = bids_in_force(stated, history, rules.limits, notes)
    rules = with_keyword_bids(rules, history, now)
    estimated = estimate(history, now, fit_prices(history, now, spread, slope, notes))

    solver = partial(_search, seconds=seconds / (1 if history.periods is None else 2), threads=threads, seed=int(seed))
    for may_fall in (False,) if change is None else (False, True):
        terms = terms_of(estimated, goal, rules, change, may_fall)
        if bids := choose_bids(estimated, terms, partial(solver, share=1)):
            break
    else:
        allowed = "no bids that the limits and --max-change allow"
        raise InputError(f"{allowed} win anything within {goal.flag}; the report's own is {goal.own:.6g}")
    result = _scored(estimated, bids, goal, rules.limits)
    forecast = explain(estimated, terms, bids, partial(solver, share=1 / FOLDS))
    for at, (each, differs) in enumerate(zip(history.dimensions, estimated.rates.differs, strict=True), 1):
        if not differs and len(each.labels) > 1:
            fate = "keep their adjustments" if np.allclose(now.bids[at], bids[at]) else "move only as the terms ask"
            notes.append(f"{each.name} explains nothing more than chance would, so its labels {fate}")
    notes.append("value, spend, bound and status are about the estimates, not about what was observed")
    fields = {each.name: getattr(result, each.name) for each in dataclasses.fields(result)}
    warnings = tuple(cautions(estimated, goal, forecast, change))
    fields.update(seconds=clock() - began, notes=tuple(notes), warnings=warnings)
    return Recommendation(**fields, forecast=forecast)


def _search(instance: Instance, start: Bids, share: float, seconds: float, threads: int, seed: int) -> Result:
    """Solve by the search, with a share of the time and of the work. Proofs about estimates are not worth a wait."""
    visits = share * min(_MOST_VISITS, _VISITS_A_STEP * (len(instance) + 1000))
    try:
        return solve_by(
            partial(search, visits=visits), instance, Settings("search", share * seconds, threads, seed), start
        )
    except Interrupted:
        raise KeyboardInterrupt from None  # Its result is in other units, and would mislead.


def _scored(estimated: Estimate, numbers: list[Array], goal: Goal, limits: Limits) -> Result:
    """Score the bids exactly on the estimated instance, and bound it by giving each cell a bid of its own."""
    history, landscapes, idle = estimated.history, estimated.landscapes, estimated.now.idle
    log_bids = history.cell_logs(numbers)
    budget = goal.amount if goal.kind == "budget" else Fraction(f"{landscapes.totals(log_bids)[1] * 1.000001:.7g}")
    dimensions = tuple(Dimension(each.name, (*each.labels, *idle.get(each.name, ()))) for each in history.dimensions)
    lines = [[*own, *idle.get(each.name, {}).values()] for each, own in zip(dimensions, numbers[1:], strict=True)]
    offs = [each.name for each, own in zip(dimensions, lines, strict=True) if 0 in own]
    limits = dataclasses.replace(limits, switch_off=tuple(dict.fromkeys([*limits.switch_off, *offs])))
    instance = stepped_instance(landscapes, log_bids, dimensions, history.coordinates, budget)
    instance = instance.replace(name=history.name, limits=limits)
    base, *exact = ([Decimal(f"{number:.12g}") for number in each] for each in [list(numbers[0]), *lines])
    bids, run = Bids.of(instance, *exact, base_bid=base[0]), Run.start(instance, Settings("recommend", 1))
    if not run.board.offer(bids):
        raise InputError(
            f"no bids keep to all the terms: {evaluate(instance, bids).broken_limit}. Allow more with --max-change, "
            "or with --min-product, --max-product or the limit named"
        )
    return run.result(bound_individually(run, instance, try_cells=False))
