"""What every solve does before its method: the start, the limits, the first bound."""

import dataclasses
from fractions import Fraction

import numpy as np

from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.knapsack.individual import individual_bids, individual_optimum
from mbopt.methods.run import Run
from mbopt.model.bids import Bids, evaluate
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain, spell
from mbopt.model.result import Result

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
    elif not (outcome := evaluate(run.instance, bids)).within_budget:
        run.warn("the start overspends the budget, so it was not used")
    elif broken := outcome.broken_limit:
        run.warn(f"the start breaks a limit ({broken}), so it was not used")
    else:
        base, *lines = bids.aligned(run.instance)
        run.offer(Bids.of(run.instance, *lines, base_bid=base[0]), "given start")


def require_affordable_limits(run: Run) -> None:
    """Refuse limits under which even the lowest bids overspend."""
    instance = run.instance
    if run.incumbent is None and instance.limits:
        unfloored = instance.replace(limits=dataclasses.replace(instance.limits, min_product=None))
        least = evaluate(instance, lowest_bids(unfloored))
        if not least.within_budget:
            raise InputError(
                f"the limits admit no answer within the budget: the lowest bids that they allow spend "
                f"{plain(least.spend)}, and the budget is {plain(instance.budget)}"
            )


def bound_individually(run: Run, try_cells: bool) -> Fraction:
    """Bound by the individual optimum, and by the same with price steps won in order.

    That is also the answer wherever bids can win just its cells. Return the first bound.
    """
    instance = run.instance
    is_knapsack = len(instance.shape) > 1 and sorted(instance.shape)[-2] == 1 or len(instance.shape) == 1
    effort = int(max(min(run.time_limit, 60) * (5e7 if is_knapsack else 3e6), 3e6))
    individual = individual_optimum(instance, effort=effort)
    run.tighten(individual.bound, "knapsack")
    won = individual.won
    if instance.has_steps:
        won, bound = individual_bids(instance, effort)
        run.tighten(bound, "knapsack")
    if try_cells and len(instance.shape) <= 2 and not instance.limits and len(instance) <= _QUICK_CELLS:
        run.offer_cells(won)
    return individual.bound


def with_equal_prices_merged(instance: Instance) -> Instance:
    """Make one cell of the steps that have the same labels and price, since any bids win all of them or none."""
    if not instance.has_steps or instance.steps.rises.all():
        return instance
    steps = instance.steps
    kept = steps.cells[steps.rises]
    return instance.replace(
        coordinates=instance.coordinates[kept],
        prices=instance.prices.take(kept),
        costs=steps.added_by_price(instance.costs),
        values=steps.added_by_price(instance.values),
    )


def explain_small_budget(run: Run) -> None:
    """Say why nothing is won when the budget is the reason, and ask whether a tiny one was meant as a share."""
    instance, budget = run.instance, run.instance.budget
    valuable, total = instance.values.numerators > 0, instance.costs.total()
    share = f"{spell(100 * budget if budget <= 1 else budget)}%"
    advice = f"for a share of the total cost, write {share}"
    if valuable.any() and not (valuable & instance.affordable).any():
        cheapest = instance.costs[np.flatnonzero(valuable)[instance.costs.floats[valuable].argmin()]]
        reason = f"the budget, {plain(budget)}, is less than the cheapest cell with any value costs ({plain(cheapest)})"
        run.warn(f"{reason}: {advice}" if 0 < budget <= 100 else reason)
    elif 0 < budget < 1 and budget < total / 200:
        run.warn(f"the budget, {plain(budget)}, is an amount, of a total cost of {plain(total)}: {advice}")
