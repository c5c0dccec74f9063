"""Results and evaluations, as a person reads them."""

import math

from mbopt.display.text import figure, percent, printable, terminal_width, wrapped
from mbopt.model.bids import Bids, Outcome, written
from mbopt.model.instance import Instance
from mbopt.model.result import Result

_MAX_LABELS = 400


def result_text(result: Result) -> str:
    """Give the status, the figures and the multipliers."""
    return facts_text(result_facts(result)) + _multipliers(result.bids, result.instance.limits.bid_dimension)


def result_facts(result: Result) -> dict[str, str]:
    """Name the status and the figures."""
    instance = result.instance
    proof = "certified" if result.proof == "certified" else f"proved by {result.proof}"
    open_gap = f"not proved: bound {figure(result.objective_bound)}, gap {percent(result.gap, 2)}"
    name, best = yardstick(result)
    share = percent(result.value / best if best else 1)
    facts = {
        "status": f"{result.status} ({proof if result.proof else open_gap})",
        "value": f"{figure(result.value)} ({share} of the {name}, {figure(best)})",
        "spend": f"{figure(result.spend)} of {figure(instance.budget)}",
        "won": f"{int(result.outcome.won.sum())} of {len(instance)} cells",
    }
    if result._objective:
        facts["objective"] = f"{figure(result.objective)}, to {result._objective.sense}"
        facts["rules"] = ", ".join(result.rules) or "none"
    if result.unlimited_bound:
        loss = percent(1 - result.value / result.unlimited_bound, 2)
        facts["limits"] = f"cost at most {loss} against the unlimited bound, {figure(result.unlimited_bound)}"
    return facts | {"method": f"{result.method}, {result.seconds:.2f} s", "base bid": written(result.bids.base_bid)}


def yardstick(result: Result) -> tuple[str, int | float]:
    """Name what multipliers are measured against. In a log, the individual optimum would pick single auctions."""
    if result.combination_bound is None:
        return "individual optimum", result.individual_bound
    return "optimum with a bid for each combination of labels", result.combination_bound


def outcome_text(instance: Instance, outcome: Outcome) -> str:
    """Give what bids win on an instance."""
    over = "" if outcome.within_budget else f", over the budget by {figure(outcome.spend - instance.budget)}"
    facts = {
        "value": figure(outcome.value),
        "spend": f"{figure(outcome.spend)} of {figure(instance.budget)}{over}",
        "won": f"{int(outcome.won.sum())} of {len(instance)} cells",
    }
    return facts_text(
        facts | ({"unseen labels": f"{outcome.unseen}, each given multiplier 1"} if outcome.unseen else {})
    )


def facts_text(facts: dict[str, str]) -> str:
    """Put names and their figures in two columns."""
    width = max(map(len, facts))
    return "".join(wrapped(f"{name:<{width}}  {printable(text)}", width + 2) + "\n" for name, text in facts.items())


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len  # Plain labels spare its import.

    return cell_len(text)


def _multipliers(bids: Bids, bid_dimension: str | None) -> str:
    """List each dimension's labels down as many columns as fit."""
    lines, room = [], terminal_width()
    for name, by_label in bids.multipliers.items():
        lines += ["", printable(name) + " (bids)" * (name == bid_dimension)]
        pairs = [(printable(label) or '""', written(number)) for label, number in list(by_label.items())[:_MAX_LABELS]]
        right = max((len(number) for _, number in pairs), default=0)
        left = max((width for label, _ in pairs if (width := _width(label)) + right + 4 <= room), default=0)
        entries = [f"  {label}{' ' * (left - _width(label))}  {number:<{right}}" for label, number in pairs]
        height = math.ceil(len(pairs) / max(1, room // (left + right + 7))) if len(pairs) > 10 else len(pairs)
        if any(_width(entry) > room for entry in entries):  # Long labels go on over several lines.
            lines += [wrapped(entry, 4) for entry in entries]
        else:
            lines += ["   ".join(entries[line::height]).rstrip() for line in range(height)]
        if len(by_label) > _MAX_LABELS:
            lines.append(f"  … and {len(by_label) - _MAX_LABELS:,} more, which -o and --json give")
    return "".join(line + "\n" for line in lines)
