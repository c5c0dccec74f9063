"""A user's algorithm: how it travels to a child process, as it is now and not as it once was."""

import contextlib
import functools
import io
import marshal
import os
import random
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from typing import Any

import cloudpickle
import numpy as np

from mbopt.model.errors import InputError, quoted
from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.solving.algorithms import Parameters, parameters_of, resolved
from mbopt.study.bench.fingerprints import Parts, is_users_file

_IMPORT_SECONDS = 600


@dataclass(frozen=True)
class Algorithm:
    """``source`` is ``module:function``, ``file.py:function``, or a pickled callable."""

    source: str | bytes
    fingerprint: str
    parameters: Parameters
    has_generators: bool

    @classmethod
    def named(cls, name: str, session: str) -> "Algorithm":
        """Take a function as it is on disk."""
        if ":" not in name:
            resolved(name)
        return cls(name, *ask(name, session, _description))

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Algorithm":
        """Take a callable as it is in memory, whatever has happened to its file."""
        by_value = cloudpickle.list_registry_pickle_by_value()
        added = [each for each in Parts(function).modules if each.__name__ not in by_value]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            with contextlib.suppress(Exception):  # Its module holds a lock or the like, so the child imports that.
                return cls(_pickled(function), *_description(function))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        return cls(_pickled(function), *_description(function))

    def load(self, seed: int) -> Callable[..., Any]:
        """Return the function, in a child. Its own generators are seeded, or every job would make the same draws."""
        function = _loaded(self.source)
        for at, generator in enumerate(Parts(function).generators if self.has_generators else ()):
            if isinstance(generator, random.Random):
                generator.seed(f"{seed} {at}")
            else:
                bits = getattr(generator, "bit_generator", None) or generator._bit_generator
                bits.state = type(bits)(np.random.SeedSequence(seed, spawn_key=[at])).state
        return function


def ask(function: str | Callable[..., Any], session: str, question: Callable[..., Any], *arguments: Any) -> Any:
    """Return ``question(function, *arguments)``. A child looks up a name, and sees its files as they are now."""
    if callable(function):
        return question(function, *arguments)
    job = (function, question, arguments)
    try:
        (answer,) = Child.take(session).call(_send_answer, job, lambda: _IMPORT_SECONDS, (InputError,))
    except (Crashed, Overdue) as crash:
        raise InputError(f"cannot use {quoted(function)} ({str(crash) or 'it takes too long'})") from None
    return answer


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names that cloudpickle drops, since a traceback needs them."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def _pickled(function: Callable[..., Any]) -> bytes:
    _Pickler(stream := io.BytesIO()).dump(function)
    return stream.getvalue()


def _description(function: Callable[..., Any]) -> tuple[str, Parameters, bool]:
    parts = Parts(function)
    return parts.fingerprint, parameters_of(function, 1), bool(parts.generators)


def _loaded(source: str | bytes) -> Any:
    _import_users_files_afresh()
    return resolved(source) if isinstance(source, str) else cloudpickle.loads(source)


def _send_answer(send: Callable[[Any], None], name: str, question: Callable[..., Any], arguments: Any) -> None:
    send(question(_loaded(name), *arguments))


@functools.cache
def _import_users_files_afresh() -> None:
    """Look in the current folder first, and pass over bytecode files, which miss an edit within the same second."""
    sys.path.insert(0, os.getcwd())
    from_bytecode = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> types.CodeType | None:
        if not is_users_file(loader.path):
            return from_bytecode(loader, name)
        return loader.source_to_code(loader.get_data(loader.path), loader.path)

    SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]
