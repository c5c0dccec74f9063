"""Where compiled kernels are kept, under names that change with everything that they depend on."""

import contextlib
import hashlib
import importlib.util
import os
import re
import sys
import tempfile
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)|^import ([\w.]+)", re.MULTILINE)


@cache
def source_key(module: str) -> str:
    """Hash a module's source and all that it imports from its package: a kernel takes in their code and constants.

    The settings and the release of Numba count too. Numba adds the processor.
    """
    package = module.partition(".")[0]
    root = Path(sys.modules[package].__file__ or "").parent
    root = root.parent if hasattr(sys.modules[package], "__path__") else root
    digest = hashlib.sha256(repr([os.environ.get(name) for name in _SETTINGS]).encode() + _numba_release())
    pending, seen = [module], set()
    for name in pending:
        if name not in seen and name.partition(".")[0] == package:
            seen.add(name)
            source, imported = _read(root, name)
            digest.update(source)
            pending += imported
    return f"{digest.hexdigest()[:16]}.{sys.implementation.cache_tag}"


@cache
def _numba_release() -> bytes:
    """Return what tells releases of Numba apart, without the time that importing it or its metadata takes."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        if (spec := importlib.util.find_spec("numba")) and spec.origin:
            own = Path(spec.origin)
            return b"".join(each.read_bytes() for each in (own, own.with_name("_version.py")) if each.exists())
    return b""


@cache
def _read(root: Path, module: str) -> tuple[bytes, list[str]]:
    """Return a module's source, and the names that it imports, of which some are modules."""
    try:
        with open(os.path.join(root, *module.split(".")) + ".py", "rb") as file:
            source = file.read()
    except OSError:
        return b"", []
    names = []
    for origin, listed, whole in _IMPORT.findall(source):
        submodules = re.findall(rb"\b[a-z]\w*", listed)
        names += [origin or whole, *(origin + b"." + name for name in submodules)]
    return source, [name.decode() for name in names]


def folders() -> list[Path]:
    """List the places for the cache: the one that Numba is told to use, or else the package and the user's own."""
    own = "mbopt-" + hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:12]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, own)]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [_PACKAGE / "__pycache__" / "kernels", Path(home, own)]


def folder_with(name: str) -> Path | None:
    """Find the folder that holds a kernel. It may be read-only, as in an image."""
    return next((folder for folder in folders() if os.path.exists(folder / f"{name}.nbi")), None)


def writable_folder() -> Path | None:
    """Return the first folder that can take a kernel."""
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def remove_outdated(folder: Path, kernel: str, name: str) -> None:
    """Delete a kernel's files under other keys, since pip leaves them behind."""
    for path in folder.glob(f"{kernel}-*.{sys.implementation.cache_tag}.*"):
        if not path.name.startswith(name):
            with contextlib.suppress(OSError):
                path.unlink()


def add_interpreted_seconds(seconds: float) -> float:
    """Keep count, across processes, of the time that kernels have run as plain Python. Return the sum."""
    if (folder := writable_folder()) is None:
        return seconds
    path = folder / "interpreted-seconds"
    with contextlib.suppress(OSError, ValueError):
        seconds += float(path.read_text())
    with contextlib.suppress(OSError):
        path.write_text(f"{seconds:.3f}")
    return seconds
