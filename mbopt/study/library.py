"""A library of instances with their best known answers (``instances/README.md``), whose values are scored afresh."""

import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import mbopt
from mbopt.files.documents import document_text, read_document
from mbopt.files.reading import read
from mbopt.files.results import read_result
from mbopt.files.writing import write_atomically
from mbopt.methods.scoreboard import RELATIVE_TOLERANCE
from mbopt.model.bids import Bids, evaluate
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import exact, plain, spell
from mbopt.model.result import Result
from mbopt.proofs.verification import checker_problem
from mbopt.reports.text.sources import naming
from mbopt.solving.algorithms import fault_of
from mbopt.study.families.table import generate

_RECIPE = {"name": str, "family": str, "seed": int, "sha256": str}


@dataclass(frozen=True, repr=False)
class Entry:
    """``name`` is ``CLASS/NAME``. The value is scored from the bids. The bound and the status are only read."""

    name: str
    instance: Instance
    bids: Bids
    value: Fraction
    bound: Fraction
    status: str  # certified, proved or open.
    faults: list[str]  # Where the files contradict each other.

    def __repr__(self) -> str:
        stored = f"stored as {self.status}, with the bound {plain(self.bound)}"
        return f"<Entry {self.name}: value {plain(self.value)}; {stored}>"

    @property
    def kind(self) -> str:
        """Its class."""
        return self.name.split("/")[0]

    @property
    def short_name(self) -> str:
        """Its name within the class."""
        return self.name.split("/")[1]


@public
def library(*names: str, folder: str | os.PathLike[str] | None = None) -> list[Entry]:
    """Load reference instances with their best known answers.

    Each entry has a ``name``, an ``instance``, the best known ``bids``, their ``value``, a ``bound``, and a ``status``
    of ``certified``, ``proved`` or ``open``. The value is scored afresh. The bound and the status are as they were
    stored, and ``solve(entry.instance, certify=True)`` checks them.

    Parameters
    ----------
    names
        Classes such as ``"small"``, or instances such as ``"hard/noisy-30x30"`` or ``"noisy-3x2000"``. By default all.
    folder
        A library of your own. By default it is the one that comes with mbopt.

    Examples
    --------
    >>> mbopt.library("six-cycle")
    [<Entry tiny/six-cycle: value 40; stored as certified, with the bound 40>]
    """
    if not all(isinstance(name, str) for name in names):
        raise InputError('library: give each name as a string of its own, as in library("tiny", "small")')
    source = Library(None if folder is None else Path(folder))
    entries = list(map(source.entry, source.chosen(list(names))))
    for entry in entries:
        if entry.faults:
            raise InputError(f"{source.folder}: the entry {entry.name} is faulty, since {entry.faults[0]}")
    return entries


def is_library(folder: Path) -> bool:
    """Tell a library from a plain folder of instances."""
    return any(folder.glob("best/*/*.json"))


def _installed() -> Path:
    """A wheel has the library inside the package, and a checkout has it alongside."""
    package = Path(mbopt.__file__).parent
    return package / "instances" if (package / "instances").is_dir() else package.parent / "instances"


class Library:
    """A folder with the answers in ``best/CLASS``, and the instances in ``CLASS`` or in ``drawn.json``."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder = folder or _installed()
        answers = {f"{path.parent.name}/{path.stem}" for path in folder.glob("best/*/*.json")}
        if not answers:
            raise InputError(f"{folder}: this is no library, since it has no results in best/CLASS/NAME.json")
        self._recipes = _recipes(folder / "drawn.json")
        classes = {name.split("/")[0] for name in answers}
        files = {f"{kind}/{path.stem}" for kind in classes for path in (folder / kind).glob("*.json")}
        self.names = sorted(answers | files | self._recipes.keys())

    def chosen(self, wanted: list[str]) -> list[str]:
        """List the entries that have one of some names or classes; all, if none is given."""
        known = {name: (name, *name.split("/")) for name in self.names}
        for each in wanted:
            if not any(each in own for own in known.values()):
                raise unknown("instance or class", each, sorted({part for own in known.values() for part in own[1:]}))
        return [name for name, own in known.items() if not wanted or set(wanted) & set(own)]

    def entry(self, name: str) -> Entry:
        """Read an instance and its answer, and score that again."""
        faults = []
        if recipe := self._recipes.get(name):
            with naming(self.folder / "drawn.json"):
                instance = generate(recipe["family"], seed=recipe["seed"])
            if checker_problem(instance).fingerprint() != recipe["sha256"]:
                faults.append("its family and seed do not give the instance that was hashed")
        else:
            instance = read(self.folder / f"{name}.json")
        path = self.folder / f"best/{name}.json"
        bids, stored = read_result(path)
        with naming(path):
            outcome = evaluate(instance, bids)
            value, bound = (_exact(stored, field) for field in ("value", "bound"))
        status = "open" if stored.get("status") != "optimal" else "proved"
        if status == "proved" and stored.get("proof") == "certified":
            status = "certified"
        if not outcome.within_budget:
            faults.append(f"the bids spend {plain(outcome.spend)}, of a budget of {plain(instance.budget)}")
        if broken := outcome.broken_limit:
            faults.append(f"the bids break a limit: {broken}")
        if outcome.value != value:
            faults.append(f"the bids win {plain(outcome.value)}, and not the stored {plain(value)}")
        if bound < value or (status != "open" and bound > value * (1 + RELATIVE_TOLERANCE)):
            faults.append(f"it is {status} at {plain(value)}, but its bound is {plain(bound)}")
        return Entry(name, instance, bids, outcome.value, bound, status, faults)

    def enter(self, entry: Entry, bids: Bids) -> Entry:
        """Store bids that win more than an entry's. Its bound stays, whatever the result that they came from says."""
        outcome = evaluate(entry.instance, bids)
        won = f"the bids win {plain(outcome.value)} on {entry.name}"
        if fault := fault_of(entry.instance, outcome):
            raise InputError(f"on {entry.name}, the new answer {fault}")
        if outcome.value <= entry.value:
            raise InputError(f"{won}, which is no better than its {plain(entry.value)}")
        if outcome.value > entry.bound:
            raise InputError(f"{won}, so its stored bound of {plain(entry.bound)} is false: replace its result file")
        path = self.folder / f"best/{entry.name}.json"
        stored = read_result(path)[1]
        figures = {"value": outcome.value, "spend": outcome.spend}
        stored["exact"] |= {name: spell(number) for name, number in figures.items()}
        stored |= {name: plain(number) for name, number in figures.items()} | bids.to_dict()
        stored |= {"bound": plain(entry.bound), "gap": plain(1 - outcome.value / entry.bound)}
        stored["notes"] = ["The bids were entered later. The method and the statistics are those of the bound."]
        if outcome.value == entry.bound:
            stored |= {"status": "optimal", "proof": "stored bound"}
        write_atomically(path, document_text(stored))
        return self.entry(entry.name)


def contradiction(entry: Entry, result: Result) -> str | None:
    """Say how a new solve, from the entry's bids, shows its bound to be wrong."""
    if result.outcome.value > entry.bound:
        return f"bids win {result.value}, above its stored bound of {plain(entry.bound)}"
    return None


def _recipes(path: Path) -> dict[str, dict[str, Any]]:
    if not path.exists():
        return {}
    recipes = read_document(path, "library").get("instances")
    with naming(path):
        if not isinstance(recipes, list):
            raise InputError('"instances" must be a list')
        for number, recipe in enumerate(recipes):
            if not isinstance(recipe, dict) or any(type(recipe.get(key)) is not kind for key, kind in _RECIPE.items()):
                raise InputError(f'instances[{number}] needs a "name", a "family", a whole "seed" and a "sha256"')
            if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", recipe["name"]):
                raise InputError(f"instances[{number}] must be named CLASS/NAME, not {quoted(recipe['name'])}")
            if any(recipe["name"] == each["name"] for each in recipes[:number]):
                raise InputError(f"{quoted(recipe['name'])} stands twice")
    return {recipe["name"]: recipe for recipe in recipes}


def _exact(result: dict[str, Any], field: str) -> Fraction:
    spelled = result.get("exact")
    if not isinstance(spelled, dict) or not isinstance(spelled.get(field), str):
        raise InputError(f'"exact" must give the {field} as a string')
    number, rounded = exact(spelled[field], field), exact(result.get(field), field)
    if abs(number - rounded) > number * RELATIVE_TOLERANCE:
        raise InputError(f'"{field}" differs from its entry in "exact"')
    return number
