"""How far a solve runs past its time limit, for each kind of numbers and shapes of up to 200,000 cells."""

import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np

import mbopt
from benchmarks.harness import Rows, Tables, grouped, measure_own
from mbopt.display.sheets import Sheet
from mbopt.solving.warm_up import compile_all

SEEDS = "1 for the instances, 0 for mbopt"
SHAPES = ("16x2000", "1x200000", "2x100000", "5x40000", "16x12500", "447x447", "100x100x20", "447x447 limited")
Shape = tuple[int, ...]
Numbers = tuple[np.ndarray, np.ndarray]  # Prices and values.


def _whole(random: np.random.Generator, shape: Shape) -> Numbers:
    return random.integers(10, 100, shape), random.integers(0, 1000, shape)


def _micros(random: np.random.Generator, shape: Shape) -> Numbers:
    return np.full(shape, 1_000_000), random.integers(0, 4, shape)


def _floats(random: np.random.Generator, shape: Shape) -> Numbers:
    return random.lognormal(size=shape), random.lognormal(size=shape)


def _repeated(random: np.random.Generator, shape: Shape) -> Numbers:
    """Draw 150 kinds of column, which the search over the orders of a short side takes."""
    kinds = random.lognormal(size=(*shape[:-1], 150))
    return np.ones(shape), kinds[..., random.integers(150, size=shape[-1])]


def _products(random: np.random.Generator, shape: Shape) -> Numbers:
    prices = np.ones(())
    for size in shape:
        prices = np.multiply.outer(prices, random.lognormal(size=size))
    return prices, random.lognormal(size=shape)


def _rates(random: np.random.Generator, shape: Shape) -> np.ndarray:
    """Draw conversions over impressions."""
    tops = random.integers(1, 50, shape).astype(object)
    bottoms = random.integers(100, 100_000, shape).astype(object)
    return np.frompyfunc(Fraction, 2, 1)(tops, bottoms)


def _scaled(power: int) -> Callable[[np.random.Generator, Shape], Numbers]:
    def draw(random: np.random.Generator, shape: Shape) -> Numbers:
        prices, values = _floats(random, shape)
        return prices * 10.0**power, values * 10.0**power

    return draw


KINDS = {
    "whole numbers": _whole,
    "prices in micros": _micros,
    "floats": _floats,
    "repeated floats": _repeated,
    "products of floats": _products,
    "fractions as values": lambda random, shape: (_whole(random, shape)[0], _rates(random, shape)),
    "fractions as prices": lambda random, shape: (_rates(random, shape), _whole(random, shape)[1]),
    "huge, 1e90": _scaled(90),
    "tiny, 1e-90": _scaled(-90),
}


def run(seconds: str = "1", *kinds: str) -> Rows:
    """Take the time limit, and the kinds of numbers."""
    rows = []
    for kind in kinds or KINDS:
        for shape in SHAPES:
            rows.append({"kind": kind, "shape": shape} | measure_own(timed, kind, shape, float(seconds)))
    return {"runs": rows}


def tables(rows: Rows) -> Tables:
    """One row a kind of numbers."""
    lines = []
    for kind, own in grouped(rows["runs"], "kind").items():
        overruns = [max(0, row["seconds"] - row["limit"]) for row in own]
        lines.append([kind, f"{np.median(overruns):.2f}", f"{max(overruns):.2f}"])
    title = f"Seconds past a limit of {rows['runs'][0]['limit']:g} s, on one thread"
    return {"runs": [Sheet(title, ["numbers", "median", "worst"], lines)]}


def instance_of(kind: str, name: str) -> mbopt.Instance:
    """Draw a synthetic instance whose budget is 30 % of its cost."""
    sizes, _, is_limited = name.partition(" ")
    shape = tuple(map(int, sizes.split("x")))
    prices, values = KINDS[kind](np.random.default_rng(1), shape)
    labels = dict(zip("abc", np.indices(shape).reshape(len(shape), -1), strict=False))
    instance = mbopt.Instance.from_cells(labels, prices.ravel(), values.ravel(), "30%")
    if is_limited:
        return instance.replace(limits=mbopt.Limits(min_multiplier="0.1", max_multiplier=10, step="0.01"))
    return instance


def timed(kind: str, shape: str, limit: float) -> dict:
    """Time the whole call, after the kernels are loaded."""
    instance = instance_of(kind, shape)
    compile_all()
    for family in ("noisy-2x50", "noisy-24x200"):
        mbopt.solve(mbopt.generate(family), time_limit=0.2, threads=1)
    began = time.perf_counter()
    result = mbopt.solve(instance, time_limit=limit, threads=1)
    return {"limit": limit, "seconds": time.perf_counter() - began, "gap": result.gap}
