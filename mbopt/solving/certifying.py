"""A solve with a certificate: ``auto`` keeps a record as it goes, and does again what other routes have proved."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mbopt.methods.record import Case, Recorder, Weights
from mbopt.methods.run import Run
from mbopt.model.estimates import break_rate
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.proofs.certificate import write_certificate
from mbopt.solving.under_limits import auto

# The time that is kept for the checker's dynamic program, while the knapsack's bound is the best.
_KNAPSACK_SHARE = 0.2
_KNAPSACK_SECONDS = 10
_LAG = Fraction(102, 100)  # A certified gap beyond this multiple of the solver's own earns a warning.


def certified(run: Run, method: Callable[[Run], None], is_auto: bool, original: Instance) -> dict[str, Any] | None:
    """Run a method on a run whose bound is the knapsack's. Return a certificate, if it found bids."""
    recorder = Recorder(len(original), run.remaining)
    knapsack = Case(Weights(float(run.bound), _knapsack_dual(run.instance), is_knapsack=True))
    recorder.expect(knapsack, min(_KNAPSACK_SHARE * run.remaining, _KNAPSACK_SECONDS) / recorder.seconds_a_turn)
    recorder.keep(run.bound, knapsack)
    if is_auto:
        run.recorder = recorder
        method(run)
    else:
        with run.at_most(run.remaining / 2):
            method(run)
        run.recorder = recorder
    if run.incumbent is None:
        return None
    with run.monitor.phase("certificate"):
        is_behind = recorder.bound > run.bound or run.instance.limits.step or not is_auto
        if is_behind and recorder.bound >= run.target and run.remaining > 0:
            _catch_up(run, recorder)
        run.recorder = None
        certificate = write_certificate(run, recorder, original)
    _explain(run, Fraction(certificate["bound"]))
    return certificate


def _knapsack_dual(instance: Instance) -> float:
    """Return the budget's dual in the knapsack's relaxation. With a poor one, the checker could prune nothing."""
    values, costs = (each.floats * instance.affordable for each in (instance.values, instance.costs))
    if instance.has_steps:
        values, costs = instance.steps.pooled(values, costs)
    if costs[values > 0].sum() <= float(instance.budget):
        return 0.0
    return break_rate(values, costs, float(instance.budget))


def _catch_up(run: Run, recorder: Recorder) -> None:
    """Solve by the routes that leave a record alone, with any steps of the multipliers left out."""

    def pass_on(_: object) -> None:
        if again.incumbent and again.value > run.value:
            run.offer(again.incumbent.bids)
        run.tighten(again.bound, again.prover)

    recorder.insists = True
    again = run.part(run.instance.replace(limits=run.instance.limits.without_steps()), run.remaining, pass_on)
    again.tighten(Fraction(recorder.bound), "certificate")
    auto(again)


def _explain(run: Run, bound: Fraction) -> None:
    if run.instance.limits.step:
        run.notes.append(f"the certificate's bound, {plain(bound)}, is for the limits' ranges, without their steps")
    elif not run.is_closed_by(bound) and bound - run.value > _LAG * (run.bound - run.value):
        reached = f"the certificate proves a bound of {plain(bound)}"
        run.warn(f"{reached}; that of {plain(run.bound)} rests on the word of {run.prover}")
