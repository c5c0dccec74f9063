"""From a report to bids for the next period: estimate, build an instance with price steps, solve, explain."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from mbopt.forecast.bidding.choice import choose_bids
from mbopt.forecast.bidding.goal import MOST_OF_COST, Goal
from mbopt.forecast.bidding.steps import stepped_instance
from mbopt.forecast.bidding.terms import read_terms, under_platform
from mbopt.forecast.estimates.estimate import IMPRESSION_SLOPE, SPREAD, Assumption, Estimate, estimate
from mbopt.forecast.estimates.events import event_size
from mbopt.forecast.past.current import read_current
from mbopt.forecast.past.history import History
from mbopt.forecast.past.reading import read_history
from mbopt.forecast.recommendation import Forecast, Recommendation
from mbopt.forecast.trust.explanation import explain
from mbopt.forecast.trust.held_out import FOLDS
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import search
from mbopt.model.bids import Bids, broken_limit
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array, Number
from mbopt.model.result import Interrupted, Result
from mbopt.reports.columns import Request
from mbopt.runtime.clock import clock
from mbopt.solving.preparation import bound_individually
from mbopt.solving.solve import checked_settings, solve_run
from mbopt.solving.warm_up import kernels_for

_LEAST_EVENTS, _FEW_EVENTS = 15, 100
_MUCH_BEYOND = 0.05
_VISITS_A_STEP, _MOST_VISITS = 40_000, 5e8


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
        The adjustments in force: a file, a data frame, ``Bids``, ``{dimension: {label: multiplier}}``, the name of a
        column of the report, or a list of these.
    max_change
        How far a multiplier may move from the current one, as ``"30%"``.
    date
        A column of days or other periods. The bids are then tested on periods that they were not fitted to.
    platform, kinds, limits
        Keep to the rules of ``"google"`` or ``"microsoft"``, intervals a day included. ``limits`` override those.
    spread, slope
        Within a cell of a report, the standard deviation of log-prices, and the power of the price by which value
        rises. By default 0.8, and 0 for clicks or 0.5 for impressions.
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
    sources, columns = _current_sources(current)
    dimensions, extra = (
        (by,) if isinstance(by, str) else tuple(by or ()),
        tuple(each.rpartition("=")[2] for each in columns),
    )
    request = Request(dimensions, cost, value, volume, price, keep_rows, totals, decimal, extra)
    if not isinstance(report, Instance):
        history = read_history(report, request, date, encoding, sheet, notes)
    elif request != Request() or date:
        raise InputError("an instance has no columns: give the report itself, or leave out by, date and the others")
    else:
        history, limits = History.of(report), limits or report.limits
        budget = report.budget if (budget, target_cpa, target_roas) == (None, None, None) else budget
    goal = Goal.of(history.total_cost, budget=budget, target_cpa=target_cpa, target_roas=target_roas)
    history, rules = under_platform(history, platform, kinds, limits, notes)
    now = read_current(sources, columns, history, notes) if sources or columns else None

    estimated = _estimated(history, _assumption(history, spread, slope))
    terms = read_terms(estimated, goal, rules, now, max_change, notes)
    solver = partial(_search, seconds=seconds / (1 if history.periods is None else 2), threads=threads, seed=int(seed))
    bids = choose_bids(estimated, terms, partial(solver, share=1))
    if bids is None:
        raise InputError(_out_of_reach(goal, history))
    forecast = explain(estimated, terms, now, bids, partial(solver, share=1 / FOLDS))
    result = _scored(estimated, bids, goal, rules.limits)
    notes += [
        f"the labels of {each.name} differ by no more than chance, so they are bid alike"
        for each, differs in zip(history.dimensions, estimated.rates.differs, strict=True)
        if not differs and len(each.labels) > 1
    ]
    notes.append("value, spend, bound and status are about the estimates, not about what was observed")
    fields = {each.name: getattr(result, each.name) for each in dataclasses.fields(result)}
    fields.update(seconds=clock() - began, notes=tuple(notes), warnings=_warnings(estimated, goal, forecast))
    return Recommendation(**fields, forecast=forecast)


def _current_sources(current: Any) -> tuple[list[Any], list[str]]:
    """Tell the names of columns from the rest."""
    given = [] if current is None else list(current) if isinstance(current, list | tuple) else [current]
    is_file = (".csv", ".tsv", ".txt", ".json", ".xlsx")
    columns = [
        each
        for each in given
        if isinstance(each, str) and not os.path.exists(each) and not each.lower().endswith(is_file)
    ]
    return [each for each in given if not (isinstance(each, str) and each in columns)], columns


def _assumption(history: History, spread: float | None, slope: float | None) -> Assumption:
    if history.is_log and (spread, slope) != (None, None):
        raise InputError("--spread and --slope are for reports: with --keep-rows the prices are those of the rows")
    for flag, number, low, high in (("--spread", spread, 0.01, 3), ("--slope", slope, 0, 0.9)):
        if number is not None and not (isinstance(number, int | float) and low <= number <= high):
            raise InputError(f"{flag} must be a number from {low} to {high}, not {number!r}")
    return Assumption(spread or SPREAD, (0 if history.counts_clicks else IMPRESSION_SLOPE) if slope is None else slope)


def _estimated(history: History, assumption: Assumption) -> Estimate:
    total = history.values.sum()
    event = event_size(history) if total else 1.0
    if total < _LEAST_EVENTS * event:
        worth = f", which is as noisy as {total / event:.0f} conversions" * (event > 1.5)
        raise InputError(
            f"too little data to recommend bids: the total of {history.words['value']!r} is {total:g}{worth}, and it "
            f"takes at least {_LEAST_EVENTS}. Keep one flat bid, export a longer period, or choose another --value"
        )
    return estimate(history, assumption, event)


def _search(instance: Instance, start: Bids, share: float, seconds: float, threads: int, seed: int) -> Result:
    """Solve by the search, with a share of the time and of the work. Proofs about estimates are not worth a wait."""
    visits = share * min(_MOST_VISITS, _VISITS_A_STEP * (len(instance) + 1000))
    try:
        return solve_run(Run(instance, share * seconds, threads, seed), "search", partial(search, visits=visits), start)
    except Interrupted:
        raise KeyboardInterrupt from None  # Its result is in other units, and would mislead.


def _out_of_reach(goal: Goal, history: History) -> str:
    cost, value = history.costs.sum(), history.values.sum()
    own = {"budget": cost, "target_cpa": cost / value, "target_roas": value / cost}[goal.kind]
    return (
        f"no bids that the limits and --max-change allow win anything within --{goal.kind.replace('_', '-')} "
        f"{float(goal.amount):g}; the report's own is {own:.6g}"
    )


def _scored(estimated: Estimate, numbers: list[Array], goal: Goal, limits: Limits) -> Result:
    """Score the bids exactly on the estimated instance, and bound it by giving each cell a bid of its own."""
    history, landscapes = estimated.history, estimated.landscapes
    log_bids = history.cell_logs(numbers)
    budget = goal.amount if goal.kind == "budget" else Fraction(f"{landscapes.totals(log_bids)[1] * 1.000001:.7g}")
    instance = stepped_instance(landscapes, log_bids, history.dimensions, history.coordinates, budget)
    instance = instance.replace(name=history.name, limits=limits)
    base, *lines = ([Decimal(f"{number:.12g}") for number in each] for each in numbers)
    bids, run = Bids.of(instance, *lines, base_bid=base[0]), Run(instance, 1)
    if not run.offer(bids):
        raise InputError(f"no bids were found that keep to all the terms: {broken_limit(instance, bids)}")
    run.method = "recommend"
    with kernels_for(instance, "search"):
        return run.result(bound_individually(run, try_cells=False))


def _warnings(estimated: Estimate, goal: Goal, forecast: Forecast) -> tuple[str, ...]:
    history, spend, warnings = estimated.history, forecast.recommended.spend.estimate, []
    if (events := history.values.sum() / estimated.event) < _FEW_EVENTS:
        warnings.append(f"the data are thin, about {events:.0f} conversions: only large differences can show")
    most = MOST_OF_COST * history.costs.sum()
    if goal.kind == "budget" and goal.amount > most or goal.kind != "budget" and spend > 0.97 * most:
        warnings.append(
            f"a report says nothing of auctions that were lost, so these bids are for {MOST_OF_COST:.0%} of its cost, "
            f"{most:.2f}, at most. To spend more, raise the base bid in small steps"
        )
    elif goal.kind == "budget" and spend < 0.9 * goal.amount:
        warnings.append(f"the limits keep the forecast spend at {spend / float(goal.amount):.0%} of the budget")
    if forecast.beyond_seen > _MUCH_BEYOND:
        warnings.append(
            f"{forecast.beyond_seen:.0%} of the forecast spend is in cells whose bid goes beyond the prices that were "
            "seen; it may win more there, and spend more"
        )
    return tuple(warnings)
