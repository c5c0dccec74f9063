"""A fingerprint of a user's function, the same in every process, that changes when what it computes may have."""

import ast
import contextlib
import dis
import hashlib
import importlib.util
import os
import random
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import numpy as np

_LIBRARIES = (
    *{sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")},
    str(Path(__file__).parents[2]) + os.sep,
)
_INSTALLED = {"site-packages", "dist-packages"}  # There are more of these than this Python's own, such as the user's.


def is_users_file(path: str) -> bool:
    """Tell the user's own code from an installed library."""
    return not path.startswith(_LIBRARIES) and _INSTALLED.isdisjoint(path.split(os.sep))


def _is_users(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return True
    return is_users_file(getattr(module, "__file__", None) or _LIBRARIES[0])


class Parts:
    """The code and data that a callable reaches, as far as they are the user's. A library counts by its version."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.modules: list[types.ModuleType] = []
        self.generators: list[Any] = []  # Of random numbers. Each job seeds them, so their states do not count.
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
        if isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
            self.generators.append(thing)
            return []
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
            # A module that the function imports when it runs is not loaded yet, so its files stand for it.
            imported = _imported(thing.__code__, thing.__globals__.get("__package__") or "")
            others = dict.fromkeys([*(name for name in names if name not in thing.__globals__), *imported])
            files = [_users_source(imported[name]) if name in imported else None for name in others]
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


def _imported(code: types.CodeType, package: str) -> dict[str, str]:
    """Map each name that some code imports to the package at its top. A relative import stays in ``package``."""
    found = {}
    numbers = [0]
    imports_by_text = not {"import_module", "__import__"}.isdisjoint(code.co_names)
    for instruction in dis.get_instructions(code):
        given = instruction.argval
        if instruction.opname == "IMPORT_NAME":
            found[given] = (package if numbers[-1] else given).partition(".")[0]  # The last number is its level.
        elif isinstance(given, types.CodeType):
            found |= _imported(given, package)
        elif instruction.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
            if isinstance(given, int):
                numbers.append(given)
            elif imports_by_text and isinstance(given, str):
                found[given] = given.partition(".")[0] or package.partition(".")[0]
    return found


def _users_source(top: str) -> bytes | None:
    """Join the files of one of the user's modules or packages, and of all the others that those import."""
    names = [top]
    sources = []
    for name in names:
        for path in _users_files(name):
            sources.append(path.read_bytes())
            with contextlib.suppress(SyntaxError, ValueError):
                names += sorted(_imports_of(ast.parse(sources[-1])).difference(names))
    return b"\0".join(sources) if sources else None


def _imports_of(tree: ast.AST) -> set[str]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return {name.partition(".")[0] for name in names}


def _users_files(name: str) -> list[Path]:
    """Find a module as a child does, which looks in the current folder first."""
    if not name.isidentifier():
        return []
    importlib.invalidate_caches()
    spec = PathFinder.find_spec(name, [os.getcwd(), *sys.path])
    with contextlib.suppress(ImportError, ValueError):
        spec = spec or importlib.util.find_spec(name)  # An editable installation may have a finder of its own.
    if spec is None:
        return []
    folders = [folder for folder in spec.submodule_search_locations or () if is_users_file(folder + os.sep)]
    paths = [path for folder in dict.fromkeys(folders) for path in sorted(Path(folder).rglob("*.py"))]
    if spec.origin and spec.has_location and not spec.submodule_search_locations and is_users_file(spec.origin):
        paths.append(Path(spec.origin))
    return [path for path in paths if path.is_file()]
