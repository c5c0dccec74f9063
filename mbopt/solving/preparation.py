"""What every solve does before its method: the start, the limits, the first bound."""

import dataclasses
from fractions import Fraction

import numpy as np

from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.knapsack.individual import individual_bids, individual_optimum
from mbopt.methods.record import Case, Weights
from mbopt.methods.run import Run
from mbopt.model.bids import Bids, evaluate
from mbopt.model.errors import Infeasible, InputError
from mbopt.model.estimates import break_rate
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain, spell
from mbopt.model.result import Result

_QUICK_CELLS = 250_000  # Up to here, a pass over all cells costs nothing that matters.
# The time that is kept for the checker's dynamic program, while the knapsack's bound is the best.
_CHECKING_SHARE = 0.2
_CHECKING_SECONDS = 10


def take_start(run: Run, start: Bids | Result | None, optimises: bool) -> None:
    """Offer the start, or say why it is of no use."""
    if start is None:
        return
    bids = getattr(start, "bids", start)
    if not isinstance(bids, Bids):
        raise InputError(f"the start must be Bids or a Result, not {type(start).__name__}")
    bids = with_all_dimensions(run.instance, bids)
    if not optimises:
        run.monitor.warn(f"{run.settings.method} takes no start, so it was not used")
    elif not (outcome := evaluate(run.instance, bids)).within_budget:
        run.monitor.warn("the start overspends the budget, so it was not used")
    elif broken := outcome.broken_limit:
        run.monitor.warn(f"the start breaks a limit ({broken}), so it was not used")
    elif run.board.goal.score(bids, outcome) is None:
        run.monitor.warn("the start breaks a rule, so it was not used")
    else:
        base, *lines = bids.aligned(run.instance)
        run.board.offer(Bids.of(run.instance, *lines, base_bid=base[0]), "given start")


def with_all_dimensions(instance: Instance, bids: Bids) -> Bids:
    """Add the dimensions that bids lack. Labels without a multiplier get 1."""
    return Bids(bids.base_bid, {dimension.name: {} for dimension in instance.dimensions} | bids.multipliers)


def require_affordable_limits(run: Run) -> None:
    """Refuse limits under which even the lowest bids overspend."""
    instance = run.instance
    if run.board.incumbent is None and instance.limits:
        unfloored = instance.replace(limits=dataclasses.replace(instance.limits, min_product=None))
        least = evaluate(instance, lowest_bids(unfloored))
        if not least.within_budget:
            raise Infeasible(
                f"the limits admit no answer within the budget: the lowest bids that they allow spend "
                f"{plain(least.spend)}, and the budget is {plain(instance.budget)}"
            )


def bound_individually(run: Run, original: Instance, try_cells: bool) -> Fraction:
    """Bound by the individual optimum of the original cells, and by the same with price steps won in order.

    That is also the answer wherever bids can win just its cells. Return the first bound.
    """
    instance = run.instance
    steps_a_second = 5e7 if instance.traits.is_knapsack else 3e6
    effort = int(max(min(run.settings.time_limit, 60) * steps_a_second, 3e6))
    individual = individual_optimum(original, effort=effort)
    run.board.tighten(individual.bound, "knapsack")
    won = individual.won
    if original.traits.has_price_steps:
        won, bound = individual_bids(instance, effort)
        run.board.tighten(bound, "knapsack")
    if try_cells and instance.traits.is_graph and len(instance) <= _QUICK_CELLS:
        run.board.offer_cells(won)
    if run.proof.wants(run.board.bound):
        case = Case(Weights(float(run.board.bound), _knapsack_dual(instance), is_knapsack=True))
        run.proof.expect(case, run.proof.work_in(min(_CHECKING_SHARE * run.deadline.remaining, _CHECKING_SECONDS)))
        run.proof.keep(run.board.bound, case)
    return individual.bound


def _knapsack_dual(instance: Instance) -> float:
    """Return the budget's dual in the knapsack's relaxation. With a poor one, the checker could prune nothing."""
    values = np.where(instance.affordable, instance.values.floats, 0.0)
    costs = np.where(instance.affordable, instance.costs.floats, 0.0)
    if instance.traits.has_price_steps:
        values, costs = instance.steps.pooled(values, costs)
    if costs[values > 0].sum() <= float(instance.budget):
        return 0.0
    return break_rate(values, costs, float(instance.budget))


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
        run.monitor.warn(f"{reason}: {advice}" if 0 < budget <= 100 else reason)
    elif 0 < budget < 1 and budget < total / 200:
        run.monitor.warn(f"the budget, {plain(budget)}, is an amount, of a total cost of {plain(total)}: {advice}")
