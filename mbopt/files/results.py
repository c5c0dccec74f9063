"""Result files."""

import os
from typing import Any

from mbopt.files.documents import document_text, read_document
from mbopt.files.writing import write_atomically
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.result import Result
from mbopt.reports.text.sources import naming


@public
def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result atomically.

    Parameters
    ----------
    result
        From ``solve`` or ``recommend``.
    path
        A JSON file, which ``read_bids`` and the commands open.

    Examples
    --------
    >>> result = mbopt.solve(mbopt.generate("lemma-2.1-4"))
    >>> mbopt.write_result(result, "result.json")
    >>> mbopt.read_bids("result.json") == result.bids
    True
    """
    write_atomically(path, document_text(result.to_dict()))


@public
def read_bids(source: Any) -> Bids:
    """Read the bids of a result file. Its other figures are not believed: ``evaluate`` works them out.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or an open file.

    Examples
    --------
    >>> instance = mbopt.generate("lemma-2.1-4")
    >>> mbopt.write_result(mbopt.solve(instance), "result.json")
    >>> int(mbopt.evaluate(instance, mbopt.read_bids("result.json")).value)
    2
    """
    return read_result(source)[0]


def read_result(source: Any) -> tuple[Bids, dict[str, Any]]:
    """Read a result file's bids, and all its fields."""
    document = read_document(source, "result")
    with naming(source):
        return bids_of(document), document


def bids_of(document: dict[str, Any]) -> Bids:
    """Take the bids from a result's fields."""
    multipliers = document.get("multipliers")
    if not isinstance(multipliers, dict) or not all(isinstance(each, dict) for each in multipliers.values()):
        raise InputError('"multipliers" must give, for each dimension, a multiplier by label')
    if "base_bid" not in document:
        raise InputError('the field "base_bid" is missing')
    return Bids(document["base_bid"], multipliers)
