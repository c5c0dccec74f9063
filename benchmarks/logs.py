"""The iPinYou week as price steps, in one to four dimensions, without limits and with multipliers from 0.5 to 2."""

from benchmarks.cases import available
from benchmarks.harness import Rows, Tables, outcome, solve_row
from mbopt.display.sheets import Sheet

SEEDS = "0 for mbopt"
SECONDS = {  # By the dimensions and the budget.
    "os@3%": 20,
    "city@12.5%": 20,
    "os,exchange@12.5%": 20,
    "exchange,weekday@12.5%": 20,
    "region,exchange@12.5%": 20,
    "hour,slot_format@12.5%": 20,
    "exchange,slot_size@12.5%": 20,
    "weekday,hour@12.5%": 60,
    "region,weekday@12.5%": 60,
    "region,hour@12.5%": 20,
    "slot_size,exchange,slot_visibility@3%": 20,
    "region,exchange,slot_format@12.5%": 20,
    "region,hour,exchange,os@50%": 20,
}


def run(*chosen: str) -> Rows:
    """Take the cases to run. By default all. Under ranges, each gets at most 20 s."""
    seconds = {f"auctions:{case}": SECONDS.get(case, 20) for case in chosen or SECONDS}
    cases = available(list(seconds))
    return {
        "free": [solve_row(case, "auto", seconds[case], 2) for case in cases],
        "ranged": [solve_row(f"{case}+doubles", "auto", 20, 2) for case in cases],
    }


def tables(rows: Rows) -> Tables:
    """One row a case."""
    lines = []
    for free, ranged in zip(rows["free"], rows["ranged"], strict=True):
        by, budget = free["instance"].removeprefix("auctions:").split("@")
        figures = [free["combination_bound"], free["value"], outcome(free), ranged["value"], outcome(ranged)]
        lines.append([by.replace(",", " × "), budget, free["limit"], *figures])
    header = ["dimensions", "budget", "limit, s", "a bid for each combination", "multipliers", "proof or gap"]
    header += ["from 0.5 to 2", "proof or gap"]
    return {"runs": [Sheet("Clicks won, on two threads", header, lines)]}
