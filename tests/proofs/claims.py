"""Small instances and certificates, written by hand in the checker's own terms."""

from fractions import Fraction

from mbopt.proofs import checker

INSTANCE = {"format": "mbopt-instance", "version": 1}
LEAF = {"budget_weight": "0", "cuts": [], "weights": []}
KNAPSACK = {"budget_weight": "0", "knapsack": True}


def grid(prices, values, budget, costs=None, **limits):
    document = INSTANCE | {"prices": prices, "values": values, "costs": costs, "budget": budget, "limits": limits}
    return checker.read_instance(document, None)


def cells(labels, prices, values, budget, costs=None, **limits):
    dimensions = [{"name": name} for name in "abc"[: len(labels[0])]]
    document = INSTANCE | {"dimensions": dimensions, "cells": labels, "prices": prices, "values": values}
    return checker.read_instance(document | {"costs": costs, "budget": budget, "limits": limits}, None)


def claim(problem, **fields):
    """Claim that the optimum is 0, by a base bid of 0 and one leaf without weights."""
    sizes = [max(labels) + 1 for labels in zip(*(cell.labels for cell in problem.cells), strict=True)]
    certificate = {
        "format": "mbopt-certificate",
        "version": 3,
        "instance": problem.fingerprint(),
        "budget": str(problem.budget),
        "value": "0",
        "bound": "0",
        "base_bid": "0",
        "multipliers": [["1"] * size for size in sizes],
        "scale": 1,
        "tree": [LEAF],
        "cuts": [],
    }
    return certificate | fields


def verdict(problem, **fields):
    """Return the reason for which the claim is rejected, or "verified"."""
    try:
        checker.check(problem, claim(problem, **fields))
    except checker.Rejected as rejection:
        return str(rejection)
    return "verified"


def bound(problem, claimed=0, **fields):
    return checker.proved_bound(problem, claim(problem, **fields), Fraction(claimed))[0]


def model(problem, **fields):
    return checker.Model(problem, claim(problem, **fields))


def leaf(*weights, **fields):
    """Give the first cuts these weights."""
    return LEAF | {"cuts": list(range(len(weights))), "weights": list(weights)} | fields


def cut_verdict(problem, cut):
    """Return the reason for which a cut is rejected, or "verified"."""
    try:
        checker.check_cuts(model(problem), [cut])
    except checker.Rejected as rejection:
        return str(rejection)
    return "verified"
