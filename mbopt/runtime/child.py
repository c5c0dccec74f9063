"""Call a function in a child process that can be ended at any moment, with its temporary files.

An idle child waits a moment for another call, which saves its imports in a loop of solves.
"""

import atexit
import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator
from pathlib import Path
from typing import IO, Any

_START = "import sys; sys.path[:] = sys.argv[2:]; from mbopt.runtime.child import serve; serve(sys.argv[1])"
_IDLE_SECONDS = 1.0
_idle: list["Child"] = []
_lock = threading.Lock()


class Crashed(Exception):
    """The function raised an error that was not expected, or its process died."""


class Overdue(Exception):
    """The child did not answer in time. It is no ``TimeoutError``, which a caller's alarm may raise."""


class Child:
    """A process that runs ``function(send, *arguments)``, where ``send`` passes a message back."""

    def __init__(self, purpose: str = "") -> None:
        self._purpose, self._surroundings = purpose, _surroundings()
        self._folder = ""
        if not purpose:  # Users' code keeps its own temporary folder.
            with contextlib.suppress(OSError):
                self._folder = tempfile.mkdtemp(prefix="mbopt-")
        self._dismissal: threading.Timer | None = None
        command = [sys.executable, "-c", _START, self._folder, *sys.path, str(Path(__file__).parents[2])]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self._messages: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=_listen, args=(self._process.stdout, self._messages, self._died), daemon=True).start()

    @classmethod
    def take(cls, purpose: str = "") -> "Child":
        """Return an idle child that is as a new one would be, or start one.

        A child keeps the modules that it has imported. So users' code runs under a ``purpose`` that is new whenever
        that code may have changed, and children of other purposes are ended.
        """
        surroundings = _surroundings()
        with _lock:
            for child in list(_idle):
                is_outdated = child._surroundings != surroundings or (purpose and child._purpose not in ("", purpose))
                if is_outdated or child._process.poll() is not None:
                    _idle.remove(child)
                    child.end()
                elif child._purpose == purpose:
                    _idle.remove(child)
                    child._dismissal.cancel()  # type: ignore[union-attr]
                    return child
        return cls(purpose)

    def call(
        self,
        function: Callable[..., None],
        arguments: tuple[Any, ...],
        patience: Callable[[], float],
        expected: tuple[type[Exception], ...] = (),
    ) -> Generator[Any, None, None]:
        """Yield the function's messages. Raise ``Overdue`` if the next takes more than ``patience()`` seconds.

        An error of an ``expected`` kind is raised as it is, and any other as ``Crashed``.
        """
        kind = "message"
        try:
            threading.Thread(
                target=self._send, args=(pickle.dumps((function, arguments, expected)),), daemon=True
            ).start()
            while kind == "message":
                kind, content = self._messages.get(timeout=min(max(0.0, patience()), 1e6))
                if kind == "message":
                    yield content
                elif kind != "done":
                    raise content
        except queue.Empty:
            raise Overdue from None
        finally:
            if kind in ("done", "raised"):
                self._rest()
            else:
                self.end()

    def end(self) -> None:
        """Kill the process, and whatever it has started."""
        if self._process.poll() is None:
            _kill_group(self._process.pid)
            self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]
        shutil.rmtree(self._folder, ignore_errors=True)

    def _rest(self) -> None:
        def dismiss() -> None:
            with _lock:
                if self in _idle and self._dismissal is timer:
                    _idle.remove(self)
                    self.end()

        timer = threading.Timer(_IDLE_SECONDS, dismiss)
        timer.daemon = True
        with _lock:
            self._dismissal = timer
            _idle.append(self)
        timer.start()

    def _send(self, job: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # A dead child is reported by the listener.
            _write(self._process.stdin, job)

    def _died(self) -> None:
        _kill_group(self._process.pid)
        self._messages.put(("died", Crashed(f"its process ended with status {self._process.wait()}")))


def serve(folder: str) -> None:
    """Be a child: run jobs until the parent goes away. Temporary files go in the ``folder``, if there is one."""

    def end() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        _kill_group(os.getpid())

    if folder:
        os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), folder))
    channel, requests = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # Whatever a job prints or reads must not mix with the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, jobs, end), daemon=True).start()
    while True:
        expected: tuple[type[Exception], ...] = ()
        try:
            function, arguments, expected = pickle.loads(jobs.get())
            function(lambda message: _write(channel, ("message", message)), *arguments)
            _write(channel, ("done", None))
        except expected as error:
            _write(channel, ("raised", error))
        except Exception as error:
            _write(channel, ("raised", Crashed(f"{type(error).__name__}: {error}")))


@atexit.register
def _end_idle() -> None:
    with _lock:
        while _idle:
            _idle.pop().end()


def _forget_children() -> None:
    """Leave the children to the parent of this forked process."""
    global _lock
    _lock = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_children)


def _surroundings() -> tuple[object, ...]:
    """Return what a child inherits when it starts."""
    return (
        os.path.abspath("."),
        list(sys.path),
        [os.environ.get(name) for name in ("PATH", "TMPDIR", "NUMBA_CACHE_DIR")],
    )


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
        return
    import psutil  # Windows has no groups to kill.

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(leader)
        for each in [*process.children(recursive=True), process]:
            with contextlib.suppress(psutil.Error):
                each.kill()


def _write(stream: Any, message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _listen(stream: IO[bytes], messages: "queue.Queue[Any]", at_end: Callable[[], None]) -> None:
    with contextlib.suppress(Exception), stream:  # Any failure to read means that the other side is gone.
        while True:
            messages.put(pickle.load(stream))
    at_end()
