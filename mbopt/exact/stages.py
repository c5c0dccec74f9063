"""What every solve does before and after its method."""

import dataclasses
from fractions import Fraction
from statistics import median

from mbopt.approx.baselines import lowest_bids, scaled_to_budget
from mbopt.exact.knapsack import individual_optimum
from mbopt.model.bids import Bids, broken_limit, evaluate
from mbopt.model.conflict import Undecided
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.model.realise import is_fragile, realise
from mbopt.model.result import Result
from mbopt.model.run import Answer, Run

_QUICK_CELLS = 250_000  # Up to here, a pass over all cells costs nothing that matters.


def take_start(run: Run, start: Bids | Result | None, optimises: bool) -> None:
    """Offer the start, or say why it is of no use."""
    if start is None:
        return
    bids = getattr(start, "bids", start)
    if not isinstance(bids, Bids):
        raise InputError(f"the start must be Bids or a Result, not {type(start).__name__}")
    if not optimises:
        run.warn(f"{run.method} takes no start, so it was not used")
    elif not evaluate(run.instance, bids).within_budget:
        run.warn("the start overspends the budget, so it was not used")
    elif broken := broken_limit(run.instance, bids):
        run.warn(f"the start breaks a limit ({broken}), so it was not used")
    else:
        base, *lines = bids.aligned(run.instance)
        run.offer(Bids.of(run.instance, *lines, base_bid=base[0]))


def require_affordable_limits(run: Run) -> None:
    """Refuse limits under which even the lowest bids overspend."""
    instance = run.instance
    if run.best is None and instance.limits:
        unfloored = instance.replace(limits=dataclasses.replace(instance.limits, min_product=None))
        least = evaluate(instance, lowest_bids(unfloored))
        if not least.within_budget:
            raise InputError(
                f"the limits admit no answer within the budget: the lowest bids that they allow spend "
                f"{plain(least.spend)}, and the budget is {plain(instance.budget)}"
            )


def bound_individually(run: Run, try_cells: bool) -> Fraction:
    """Bound by the individual optimum, which is also the answer wherever bids can win just its cells."""
    instance = run.instance
    is_knapsack = len(instance.shape) > 1 and sorted(instance.shape)[-2] == 1 or len(instance.shape) == 1
    effort = min(run.time_limit, 60) * (5e7 if is_knapsack else 3e6)
    individual = individual_optimum(instance, effort=int(max(effort, 3e6)))
    run.tighten(individual.bound, "knapsack")
    if try_cells and len(instance.shape) <= 2 and not instance.limits and len(instance) <= _QUICK_CELLS:
        run.offer_cells(individual.won)
    return individual.bound


def shorten_multipliers(run: Run) -> None:
    """Realise the final set afresh, with the widest margins, which take the fewest digits."""
    instance = run.instance
    is_grid = len(instance.shape) <= 2 and not instance.limits
    if run.best is None or not 0 < len(instance) <= (_QUICK_CELLS // 5 if is_grid else 2000):
        return
    if instance.limits.step:
        run.best = _recentred(instance, run.best)
        return
    try:
        bids = realise(instance, run.best.outcome.won)
    except Undecided:
        return
    if isinstance(bids, Bids):
        run.best = Answer(bids, run.best.outcome)
    if is_grid and is_fragile(instance, run.best.outcome.won):
        run.warn(
            "this answer hangs on price ratios that differ by less than 1e-9. If the prices are meant to be "
            "multiplicative, that is float noise: build them with Instance.from_factors"
        )


def _recentred(instance: Instance, best: Answer) -> Answer:
    """Move multipliers in steps towards 1 where that loses nothing. Larger ones have finer steps, so it may."""
    lines = [[Fraction(number) for number in line] for line in best.bids.aligned(instance)[1:]]
    middles = [median([number for number in line if number] or [Fraction(1)]) for line in lines]
    for typical in (1, Fraction(3, 2), 2, 3):
        scaled = [[number * typical / middle for number in line] for line, middle in zip(lines, middles, strict=True)]
        outcome = evaluate(instance, bids := scaled_to_budget(instance, scaled))
        if outcome.within_budget and outcome.value >= best.outcome.value and not broken_limit(instance, bids):
            return Answer(bids, outcome)
    return best
