"""Do fitted bids hold up? Fit on April of the public display table, and score on May and June at equal spend."""

from fractions import Fraction

import pandas

import mbopt
from benchmarks.cases import PUBLIC
from benchmarks.harness import table
from mbopt.methods.base_bid import scaled_to_budget

LAYOUTS = (
    ["banner+placement", "campaign_number+user_engagement"],
    ["banner", "placement"],
    ["banner+placement", "day"],
)
STRENGTHS = (100, 1000, 10_000)


def main() -> None:
    """Each period's budget is 30 % of its cost, and each method's base bid is rescaled to meet it."""
    frame = pandas.read_csv(PUBLIC / "ads/display.csv", dtype=str, keep_default_na=False)
    for by in LAYOUTS:
        months = {
            month: mbopt.read(frame[frame["month"] == month], by, "30%", value="post_click_conversions")
            for month in ("April", "May", "June")
        }
        april = months["April"]
        fitted = {method: mbopt.solve(april, method, 20, 1).bids for method in ("uniform", "per-dimension", "auto")}
        fitted |= {f"auto --shrink {k}": mbopt.solve(mbopt.shrink(april, k), "auto", 20, 1).bids for k in STRENGTHS}
        rows = []
        for name, bids in fitted.items():
            row = [name]
            for month, instance in months.items():
                as_fitted = mbopt.evaluate(instance, bids)
                row += [
                    round(_at_budget(instance, bids)),
                    *[f"{float(as_fitted.spend / instance.costs.total()):.0%}"] * (month != "April"),
                ]
            rows.append(row)
        hindsight = [
            round(_at_budget(each, mbopt.solve(each, time_limit=20, threads=1).bids)) for each in months.values()
        ]
        rows.append(["auto, fitted on the month itself", hindsight[0], hindsight[1], None, hindsight[2], None])
        unseen = " and ".join(str(mbopt.evaluate(months[month], fitted["auto"]).unseen) for month in ("May", "June"))
        header = ["method", "April", "May", "May's cost, unscaled", "June", "June's cost, unscaled"]
        table(f"Conversions by {' × '.join(by)} ({len(april)} cells; {unseen} unseen labels)", header, rows)


def _at_budget(instance: mbopt.Instance, bids: mbopt.Bids) -> Fraction:
    """Scale the base bid to the budget. The first cells past it count in part, so that all spends are equal."""
    lines = [[Fraction(number) for number in line] for line in bids.aligned(instance)[1:]]
    under = mbopt.evaluate(instance, scaled_to_budget(instance, lines))
    for share in range(1, 400):
        over = mbopt.evaluate(
            instance, scaled_to_budget(instance.replace(budget=instance.budget * (1 + Fraction(share, 100))), lines)
        )
        if over.spend > under.spend:
            return under.value + (over.value - under.value) * (instance.budget - under.spend) / (
                over.spend - under.spend
            )
    return under.value
