"""What a benchmark runs on: instances, files, folders, a library's entries, and draws from families."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from mbopt.files.instances import instance_text
from mbopt.files.reading import read
from mbopt.model.errors import InputError, quoted
from mbopt.model.given.array_likes import described
from mbopt.model.instance import Instance
from mbopt.reports.capacity import MAX_JSON_BYTES
from mbopt.solving.algorithms import Parameters, called, function_name, parameters_of, seeded, users_traceback
from mbopt.study.bench.algorithms import ask
from mbopt.study.bench.factors import Factors, Levels, labelled
from mbopt.study.families.table import generate, parse_family, split_name
from mbopt.study.library import Entry, is_library, library

Source: TypeAlias = Instance | Entry | str | os.PathLike[str] | Callable[..., Instance]

_FUNCTION = re.compile(r".+:[^\W\d]\w*")
_FORMAT = re.compile(rb'"format"\s*:\s*"mbopt-(\w+)"')
_HEAD = 4096  # Bytes.


@dataclass(frozen=True)
class Subject:
    """An instance, or the name of mbopt's family that draws it. ``identity`` changes whenever its content does."""

    name: str
    identity: str
    source: Instance | str
    family: str | None = None
    seed: int | None = None
    levels: Levels = field(default_factory=dict)
    entry: Entry | None = None

    def instance(self, budget: str | None) -> Instance:
        """Return the instance at a budget, or at its own."""
        source = self.source
        instance = source if isinstance(source, Instance) else generate(source, self.levels.get("size"), self.seed or 0)
        return instance if budget is None else instance.replace(budget=budget)


@dataclass
class Subjects:
    """Finds the subjects, and whatever is wrong with them, before any job runs."""

    seeds: list[int]
    budgets: list[str]
    factors: Factors
    session: str
    notes: list[str] = field(default_factory=list)
    _families: dict[str, object] = field(default_factory=dict)

    def of(self, sources: Iterable[Source]) -> list[Subject]:
        """List the subjects. One that is given twice counts once."""
        found = [subject for source in sources for subject in self._of(source)]
        if not found:
            raise InputError("there is nothing to run: give instance files, folders, or families and seeds")
        if self.seeds != [0] and not any(subject.family for subject in found):
            self.notes.append("the seeds do nothing, since no family is given; repeats run a method several times")
        return list({(each.identity, repr(each.levels)): each for each in found}.values())

    def _of(self, source: Source) -> Iterator[Subject]:
        if isinstance(source, Entry):
            yield self._given(source.instance, source.name, entry=source)
        elif isinstance(source, Instance):
            yield self._given(source, source.name or "unnamed")
        elif callable(source):
            yield from self._of_function(source, function_name(source))
        elif Path(source).is_dir():
            for each in self._in_folder(Path(source)):
                yield from self._of(each)
        elif not Path(source).exists() and _FUNCTION.fullmatch(str(source)):
            yield from self._of_function(str(source), str(source))
        elif Path(source).exists() or str(source).endswith(".json") or os.sep in str(source):
            yield from self._of(read(source, default_budget=self.budgets[0] if self.budgets else None))
        else:
            yield from self._of_family(str(source))

    def _given(self, instance: Instance, name: str, **fields: Any) -> Subject:
        for budget in self.budgets:
            instance.replace(budget=budget)
        return Subject(name, hashlib.sha256(instance_text(instance).encode()).hexdigest(), instance, **fields)

    def _in_folder(self, folder: Path) -> list[Any]:
        if is_library(folder):
            return library(folder=folder)
        if not (files := instance_files(folder)):
            raise InputError(f"{folder}: the folder holds no instance files")
        return files

    def _of_family(self, family: str) -> Iterator[Subject]:
        has_size = split_name(family)[1] is not None
        for levels in self.factors.combinations(family, Parameters(() if has_size else ("size",), ())):
            size = levels.get("size")
            for budget in self.budgets or [None]:  # type: ignore[list-item]
                notes = generate(family, size, min(self.seeds, default=0), budget).notes
            self.notes += notes
            for seed in self.seeds:
                identity = repr((parse_family(family, size), seed))
                yield Subject(f"{labelled(family, levels)}-seed-{seed}", identity, family, family, seed, levels)

    def _of_function(self, function: Any, family: str) -> Iterator[Subject]:
        if self._families.setdefault(family, function) != function:
            raise InputError(f"two families are called {quoted(family)}: rename one, or make their difference a factor")
        for levels in self.factors.combinations(family, ask(function, self.session, parameters_of, 0)):
            title = labelled(family, levels)
            distinct: dict[str, Subject] = {}
            for seed in self.seeds:
                instance = ask(function, self.session, _drawn, title, seed, levels)
                subject = self._given(instance, f"{title}-seed-{seed}", family=family, seed=seed, levels=levels)
                distinct.setdefault(subject.identity, subject)
            if len(distinct) < len(self.seeds):
                self.notes.append(f"{title} gives the same instance for several seeds, and that counts as one draw")
            yield from distinct.values()


def _drawn(family: Callable[..., Any], title: str, seed: int, levels: Levels) -> Instance:
    try:
        with seeded(seed):
            instance = called(family, seed=seed, **levels)
    except Exception as error:  # A user's function can fail in any way.
        detail = users_traceback(error) or f"{type(error).__name__}: {error}"
        raise InputError(f"the family {title} raised an error at seed {seed}\n{detail}") from None
    if not isinstance(instance, Instance):
        raise InputError(f"the family {title} must return an Instance, and at seed {seed} gave {described(instance)}")
    return instance


def instance_files(path: Path) -> list[Path]:
    """List the path itself or, for a folder, the instance files in it, without the results that may lie beside them."""
    if not path.is_dir():
        return [path]
    return [each for each in sorted(path.rglob("*.json")) if not each.is_dir() and _may_be_an_instance(each)]


def _may_be_an_instance(path: Path) -> bool:
    """A file that cannot be read counts as one, so that the reader says why."""
    try:
        with path.open("rb") as file:
            if stated := _FORMAT.search(file.read(_HEAD).replace(b"\0", b"")):
                return stated[1] == b"instance"
        return path.stat().st_size > MAX_JSON_BYTES or b"mbopt-instance" in path.read_bytes().replace(b"\0", b"")
    except OSError:
        return True
