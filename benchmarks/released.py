"""The released commit as a baseline: whole processes of it and of this checkout, each as pip would install it."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import ROOT

RELEASED = "76cf5bc"


@dataclass(frozen=True)
class Install:
    """A copy of the package with its bytecode, and a kernel cache of its own."""

    folder: Path

    def empty_cache(self) -> None:
        """Make the next run a first one."""
        shutil.rmtree(self.folder / "cache", ignore_errors=True)

    def run(self, *arguments: object) -> tuple[float, str]:
        """Run Python, and return its seconds and its output."""
        settings = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache"), "PYTHONPATH": str(self.folder)}
        command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
        ran = subprocess.run(command, cwd=self.folder, env=settings, check=True, capture_output=True, text=True)
        return time.perf_counter() - began, ran.stdout


@contextmanager
def both_installs() -> Iterator[tuple[Install, Install]]:
    """Yield the released commit, and this checkout."""
    with tempfile.TemporaryDirectory() as released, tempfile.TemporaryDirectory() as current:
        archive = subprocess.run(["git", "archive", RELEASED, "mbopt"], cwd=ROOT, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(released, filter="data")
        shutil.copytree(ROOT / "mbopt", Path(current, "mbopt"), ignore=shutil.ignore_patterns("__pycache__"))
        for folder in (released, current):
            compileall.compile_dir(folder, quiet=1)
        yield Install(Path(released)), Install(Path(current))
