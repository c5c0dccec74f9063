"""A user's own algorithm: finding it by name, calling it, and scoring what it returns."""

import importlib
import inspect
import os
import random
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mbopt.methods.run import Run
from mbopt.model.bids import Bids, Outcome, as_bids, evaluate
from mbopt.model.errors import InputError, Overstepped, quoted, unknown
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.solving.table import METHODS

Function: TypeAlias = Callable[..., Any]
Method: TypeAlias = str | Function


class Parameters(NamedTuple):
    """The arguments of a function that are free to be filled by name, and those of them that have no default."""

    names: tuple[str, ...]
    required: tuple[str, ...]


def resolved(method: Method) -> Method:
    """Return one of mbopt's names as it is, and a function for anything else."""
    if callable(method) or method in METHODS:
        return method
    if not isinstance(method, str) or ":" not in method:
        raise InputError(f"{unknown('method', method, METHODS)}, or your own as module:function or file.py:function")
    place, _, attribute = method.rpartition(":")
    if place.endswith(".py") and not os.path.isfile(place):
        raise InputError(f"cannot import {quoted(method)}: there is no file {place}")
    try:
        function = getattr(_users(_from_file if place.endswith(".py") else _from_module, place), attribute)
    except Exception as error:  # A user's module can fail in any way.
        trace = users_traceback(error)
        raise InputError(
            f"cannot import {quoted(method)} ({type(error).__name__}: {error})" + f"\n{trace}" * bool(trace)
        ) from None
    if not callable(function):
        raise InputError(f"{quoted(method)} is not a function")
    return function


def name_of(method: Method) -> str:
    """Name a method for tables. A function is never taken for one of mbopt's."""
    if isinstance(method, str):
        return method
    name = function_name(method)
    return f"your {name}" if name in METHODS else name


def function_name(function: Function) -> str:
    """Name a function, a partial or an object that can be called."""
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def by_name(methods: Method | Iterable[Method] | Mapping[str, Method]) -> dict[str, Method]:
    """Name one or several methods. A mapping gives the names itself."""
    listed = [methods] if isinstance(methods, str) or callable(methods) else methods
    named: dict[str, Method] = {}
    for name, method in listed.items() if isinstance(listed, Mapping) else ((name_of(each), each) for each in listed):
        if name != method and (name in named or name in METHODS):
            raise InputError(f"two methods are called {quoted(name)}: pass a mapping from new names to the methods")
        named[str(name)] = method
    return named


def parameters_of(function: Function, given: int) -> Parameters:
    """Find what a function takes after its first ``given`` arguments. What a partial binds is not free."""
    inner = getattr(function, "func", function)
    is_wrapper = hasattr(inner, "__wrapped__")
    try:
        listed = list(inspect.signature(function).parameters.values())
        if is_wrapper and inspect.isfunction(inner) and not inner.__code__.co_flags & inspect.CO_VARKEYWORDS:
            listed = list(inspect.signature(function, follow_wrapped=False).parameters.values())  # It passes on none.
    except (TypeError, ValueError):  # Compiled functions may tell nothing.
        return Parameters((), ())
    bound = getattr(function, "keywords", None) or {}
    free = [
        each
        for each in listed[given:]
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) and each.name not in bound
    ]
    # A decorator may fill arguments itself.
    required = [each.name for each in free if each.default is each.empty and not is_wrapper]
    return Parameters(tuple(each.name for each in free), tuple(required))


def called(function: Function, /, *arguments: Any, **offered: Any) -> Any:
    """Call a user's function with some arguments, and with those of the offered ones that it names."""
    names = parameters_of(function, len(arguments)).names
    return _users(function, *arguments, **{name: each for name, each in offered.items() if name in names})


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators of Python and NumPy, and put their states back afterwards."""
    pythons, numpys = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)


def bids_from(function: Function, instance: Instance, /, **offered: Any) -> Bids:
    """Call a function, and take its answer as bids for each label."""
    answer = called(function, instance.replace(), **offered)  # A copy, so that no cached figure is shared.
    try:
        base, *lines = as_bids(instance, answer).aligned(instance)
    except InputError as error:
        raise InputError(f"{name_of(function)} returned no usable bids: {error}") from None
    return Bids.of(instance, *lines, base_bid=base[0])


def offer_own(function: Function, run: Run) -> None:
    """Run a user's function as a method, and refuse bids past the budget or the limits."""
    bids = bids_from(function, run.instance, seed=run.settings.seed)
    if fault := fault_of(run.instance, evaluate(run.instance, bids)):
        raise Overstepped(f"{run.settings.method} {fault}")
    run.board.offer(bids)


def fault_of(instance: Instance, outcome: Outcome) -> str | None:
    """Say by how much bids overspend, or which limit they break."""
    if outcome.within_budget:
        return outcome.broken_limit and f"breaks a limit: {outcome.broken_limit}"
    excess = outcome.spend - instance.budget
    share = f" ({float(100 * excess / Fraction(instance.budget)):.3g}%)" if instance.budget else ""
    return f"overspends by {plain(excess)}{share}: it spends {plain(outcome.spend)} of {plain(instance.budget)}"


def users_traceback(error: BaseException) -> str | None:
    """Return the traceback from where a user's code was called, if the error comes from there."""
    entry, start, is_inside = error.__traceback__, None, False
    while entry and not start:
        code = entry.tb_frame.f_code
        is_loader = code.co_filename in (__file__, importlib.__file__) or code.co_filename.startswith("<frozen")
        start, is_inside = entry if is_inside and not is_loader else None, is_inside or code is _users.__code__
        entry = entry.tb_next
    return "".join(traceback.format_exception(type(error), error, start)).rstrip() if start else None


def _users(function: Function, /, *arguments: Any, **keywords: Any) -> Any:
    """Mark the frame below which a traceback is the user's."""
    return function(*arguments, **keywords)


def _from_module(name: str) -> types.ModuleType:
    _look_in(os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(name)


def _from_file(path: str) -> types.ModuleType:
    """Run the file as it is now. Its neighbours can be imported, as when Python runs it."""
    file = Path(path).resolve()
    _look_in(str(file.parent))
    name = f"mbopt_file_{file.stem}"
    module = sys.modules[name] = module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(file))))
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    return module


def _look_in(folder: str) -> None:
    if folder not in sys.path:
        sys.path.insert(0, folder)
