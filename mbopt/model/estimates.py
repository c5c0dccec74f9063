"""Rough figures about an instance, in floats, which guide a search and decide nothing."""

from typing import NamedTuple

import numpy as np

from mbopt.model.numbers import Array, frozen


class Trend(NamedTuple):
    """By label, through all dimensions: its part of the log-price, and of the log of value over charged cost."""

    prices: Array
    returns: Array


def break_rate(values: Array, costs: Array, budget: float) -> float:
    """Return the ratio of value to cost of the first cell that the greedy order cannot pay for."""
    useful = (values > 0) & (costs > 0)
    if not useful.any():
        return 1.0
    ratios = values[useful] / costs[useful]
    order = np.argsort(-ratios)
    fitting = np.searchsorted(np.cumsum(costs[useful][order]), budget)
    return float(ratios[order[min(int(fitting), len(order) - 1)]])


def fit_trend(labels: Array, size: int, log_prices: Array, values: Array, charges: Array) -> Trend:
    """Fit one dimension after the other, twice. ``labels[cell, dimension]`` numbers all labels in one sequence."""
    columns, prior = np.ascontiguousarray(labels.T, dtype=np.intp), charges.mean() + values.mean() + 1e-300
    prices, returns, residuals = np.zeros(size), np.zeros(size), log_prices
    counts = [np.maximum(1, np.bincount(column, minlength=size)) for column in columns]
    gains = [np.bincount(column, values, size) + prior for column in columns]
    for _ in range(2):
        for column, count, gain in zip(columns, counts, gains, strict=True):
            shift = np.bincount(column, residuals, size) / count
            ratio = gain / (np.bincount(column, charges, size) + prior)
            prices, returns = prices + shift, returns + np.log(ratio)
            residuals, charges = residuals - shift[column], charges * ratio[column]
    return Trend(frozen(prices), frozen(returns))
