"""A fingerprint of a user's function, the same in every process, that changes when what it computes may have."""

import contextlib
import hashlib
import os
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

LIBRARIES = (
    *{sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")},
    str(Path(__file__).parents[2]) + os.sep,
)


def _is_users(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    return not (getattr(module, "__file__", None) or LIBRARIES[0]).startswith(LIBRARIES)


class Parts:
    """The code and data that a callable reaches, as far as they are the user's. A library counts by its version."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.modules: list[types.ModuleType] = []
        self._seen: dict[int, object] = {}
        self._names: set[str] = set()  # All that the code so far mentions, which picks the attributes of a module.
        text = "\0".join(self._of(function, is_users=True))
        self.fingerprint = hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:20]

    def _of(self, thing: Any, is_users: bool = False) -> Iterator[str]:
        yield type(thing).__name__
        if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
            yield repr(thing)
        elif isinstance(thing, set | frozenset):
            yield from sorted("\0".join(self._of(each)) for each in thing)
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            yield hashlib.sha256(thing.tobytes()).hexdigest()
        elif isinstance(thing, tuple | types.ModuleType) or self._is_new(thing):
            for part in self._inside(thing, is_users):
                yield from self._of(part)

    def _is_new(self, thing: object) -> bool:
        is_new = id(thing) not in self._seen
        self._seen[id(thing)] = thing
        return is_new

    def _inside(self, thing: Any, is_users: bool) -> list[Any]:
        if isinstance(thing, list | tuple | dict):
            return list(thing.items() if isinstance(thing, dict) else thing)
        if isinstance(thing, types.CodeType):
            self._names.update(thing.co_names)
            return [thing.co_code, thing.co_names, thing.co_consts]
        if isinstance(thing, types.ModuleType):
            if not self._note(thing):
                return [thing.__name__, str(vars(thing).get("__version__"))]
            used = [item for name, item in sorted(vars(thing).items()) if name in self._names]
            return [item for item in used if not isinstance(item, types.ModuleType) or self._is_new(item)]
        if isinstance(thing, types.FunctionType | type):
            if not (self._note(sys.modules.get(thing.__module__)) or is_users):
                return [thing.__module__, thing.__qualname__, getattr(thing, "__wrapped__", None)]
            if isinstance(thing, type):
                return [*thing.__bases__, *(item for name, item in vars(thing).items() if not name.startswith("_abc"))]
            cells = [cell.cell_contents for cell in thing.__closure__ or () if cell != types.CellType()]
            used = [thing.__globals__[name] for name in _mentioned(thing.__code__) if name in thing.__globals__]
            self._names.update(names := _mentioned(thing.__code__))
            # A module that the function imports when it runs is not loaded yet, so its file stands for it.
            files = [_users_file(name) for name in names if name not in thing.__globals__]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used, files]
        if isinstance(thing, types.MethodType | staticmethod | classmethod):
            return [thing.__func__, getattr(thing, "__self__", None)]
        if (wrapped := getattr(thing, "__wrapped__", None) or getattr(thing, "fget", None)) is not None:
            return [wrapped]
        with contextlib.suppress(Exception):  # What cannot be pickled has no state that a child would see.
            recipe = thing.__reduce_ex__(2)
            return [recipe] if isinstance(recipe, str) else [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]
        return []

    def _note(self, module: types.ModuleType | None) -> bool:
        """Tell whether a module is the user's, and keep it if so."""
        if _is_users(module) and module and module.__name__ in sys.modules and module not in self.modules:
            self.modules.append(module)
        return _is_users(module)


def _mentioned(code: types.CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, types.CodeType) for name in _mentioned(each)]
    return list(dict.fromkeys([*code.co_names, *inner]))


def _users_file(name: str) -> bytes | None:
    folders = (folder for folder in ("", *sys.path) if not folder.startswith(LIBRARIES))
    return next((path.read_bytes() for folder in folders if (path := Path(folder, f"{name}.py")).is_file()), None)
