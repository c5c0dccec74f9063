"""Damaged files must give an answer or an InputError, and nothing else. MBOPT_FUZZ sets the number of rounds."""

import io
import os
import random
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbopt
from mbopt.files.documents import read_document
from mbopt.files.graphs import read_dimacs
from mbopt.model.given.spelling import MARKS, read_figure
from tests.reports.test_layouts import EXPECTED
from tests.support import REPORTS, ROOT

ROUNDS = int(os.environ.get("MBOPT_FUZZ", 60))
FROZEN = ROOT / "tests/data/frozen"
SPLINTERS = [
    b'"',
    b",",
    b".",
    b"\n",
    b"\r",
    b"\t",
    b";",
    b"\0",
    b"\xff",
    b"-",
    b"e99",
    b"Total",
    b" --",
    b"[",
    b"]",
    b"{}",
    b"/0",
]
TOKENS = [
    b"null",
    b"[]",
    b"{}",
    b"-1",
    b"0",
    b"1e400",
    b'"x"',
    b"true",
    b"[[1]]",
    b"99999999999999999999",
    b"0.5",
    b'"\\ud800"',
]
MATRIX = b",a,b\nx,1.5,2\ny,,1/3\n"

READERS = {
    **{
        name: (REPORTS / name, lambda file, by=entry["by"]: mbopt.read(file, by, "30%"))
        for name, entry in EXPECTED["files"].items()
    },
    "grid": (FROZEN / "instance-grid.json", mbopt.read),
    "cells": (FROZEN / "instance-cells.json", mbopt.read),
    "result": (FROZEN / "result.json", mbopt.read_bids),
    "certificate": (
        FROZEN / "certificate.json",
        lambda file: mbopt.verify(mbopt.read(FROZEN / "instance-grid.json"), read_document(file, "certificate")),
    ),
    "matrix": (MATRIX, lambda file: mbopt.read(file, values=io.BytesIO(MATRIX), budget=1)),
    "graph": (b"c a path\np edge 3 2\ne 1 2\ne 2 3\n", read_dimacs),
}


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        tokens = list(re.finditer(rb'"[^"]*"|[\d.]+|\[[^\[\]]*\]', content))
        if tokens and chance.random() < 0.4:
            token = chance.choice(tokens)
            content = content[: token.start()] + chance.choice(TOKENS) + content[token.end() :]
        else:
            insert = chance.choice([*SPLINTERS, b"", chance.randbytes(2), content[at // 2 : at]])
            content = content[:at] + insert + content[at + chance.choice([0, 0, 1, 5, 10**6]) :]
    return content


@pytest.mark.parametrize("name", READERS)
def test_damage_is_refused_cleanly(name):
    (sample, reader), chance, refusals = READERS[name], random.Random(name), 0
    content = sample if isinstance(sample, bytes) else sample.read_bytes()
    assert reader(io.BytesIO(content))
    for _ in range(ROUNDS):
        try:
            reader(io.BytesIO(damaged(content, chance)))
        except (mbopt.InputError, mbopt.Rejected):
            refusals += 1
    assert refusals


@given(
    st.integers(0, 10**12),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    st.sampled_from(["{}", "${}", "{} €"]),
)
def test_a_formatted_number_reads_back(digits, places, marks, currency):
    whole, fraction = divmod(digits, 10**places)
    text = f"{whole:,}".replace(",", marks[0]) + (f"{marks[1]}{fraction:0{places}}" if places else "")
    number, *readings, _ = read_figure(currency.format(text))
    assert Fraction(number, 10 ** readings[MARKS.index(marks[1])]) == Fraction(digits, 10**places)
