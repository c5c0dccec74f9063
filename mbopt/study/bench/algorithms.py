"""A user's algorithm: how it travels to a child process, as it is now and not as it once was."""

import contextlib
import functools
import io
import marshal
import os
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from typing import Any

import cloudpickle

from mbopt.model.errors import InputError, quoted
from mbopt.runtime.child import Child, Crashed
from mbopt.solving.algorithms import resolved
from mbopt.study.bench.fingerprints import LIBRARIES, Parts

_IMPORT_SECONDS = 600


@dataclass(frozen=True)
class Algorithm:
    """``source`` is ``module:function``, ``file.py:function``, or a pickled callable."""

    source: str | bytes
    fingerprint: str

    @classmethod
    def named(cls, name: str, session: str) -> "Algorithm":
        """Check a name in a new process, which sees the files as they are now and not as this one imported them."""
        if ":" not in name:
            resolved(name)
        try:
            (found,) = Child.take(session).call(_send_fingerprint, (name,), lambda: _IMPORT_SECONDS, (InputError,))
        except (Crashed, TimeoutError) as crash:
            raise InputError(f"cannot import {quoted(name)} ({crash or 'it takes too long'})") from None
        return cls(name, found)

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Algorithm":
        """Take a callable as it is in memory, whatever has happened to its file."""
        parts = Parts(function)
        added = [each for each in parts.modules if each.__name__ not in cloudpickle.list_registry_pickle_by_value()]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            with contextlib.suppress(Exception):  # Its module holds a lock or the like, so the child imports that.
                return cls(_pickled(function), parts.fingerprint)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        return cls(_pickled(function), parts.fingerprint)

    def load(self) -> Callable[..., Any]:
        """Return the function, in a child."""
        _import_users_files_afresh()
        return resolved(self.source) if isinstance(self.source, str) else cloudpickle.loads(self.source)  # type: ignore[return-value]


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names that cloudpickle drops, since a traceback needs them."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, types.CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def _pickled(function: Callable[..., Any]) -> bytes:
    _Pickler(stream := io.BytesIO()).dump(function)
    return stream.getvalue()


def _send_fingerprint(send: Callable[[Any], None], name: str) -> None:
    send(Parts(Algorithm(name, "").load()).fingerprint)


@functools.cache
def _import_users_files_afresh() -> None:
    """Look in the current folder first, and pass over bytecode files, which miss an edit within the same second."""
    sys.path.insert(0, os.getcwd())
    from_bytecode = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> types.CodeType | None:
        if loader.path.startswith(LIBRARIES):
            return from_bytecode(loader, name)
        return loader.source_to_code(loader.get_data(loader.path), loader.path)

    SourceFileLoader.get_code = get_code  # type: ignore[assignment, method-assign]
