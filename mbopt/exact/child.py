"""Call a function in a child process that can be ended at any moment. Children are kept, to save their imports."""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from mbopt.model.errors import InputError

_START = "import sys; sys.path[:] = sys.argv[1:]; from mbopt.exact.child import serve; serve()"
_idle: "queue.SimpleQueue[Child]" = queue.SimpleQueue()


class Crashed(Exception):
    """The function raised an error other than ``InputError``, or its process died."""


class Child:
    """A process that runs ``function(send, *arguments)``, where ``send`` passes a message back."""

    def __init__(self) -> None:
        command = [sys.executable, "-c", _START, *sys.path, str(Path(__file__).parents[2])]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self._messages: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=_listen, args=(self._process.stdout, self._messages, self._died), daemon=True).start()

    @classmethod
    def take(cls) -> "Child":
        """Return an idle child, or start one."""
        with contextlib.suppress(queue.Empty):
            while True:
                if (child := _idle.get_nowait())._process.poll() is None:
                    return child
        return cls()

    def call(
        self, function: Callable[..., None], arguments: tuple[Any, ...], patience: Callable[[], float]
    ) -> Iterator[Any]:
        """Yield the function's messages. Raise ``TimeoutError`` if the next takes more than ``patience()`` seconds."""
        kind = "message"
        try:
            threading.Thread(target=self._send, args=(pickle.dumps((function, arguments)),), daemon=True).start()
            while kind == "message":
                kind, content = self._messages.get(timeout=min(max(0.0, patience()), 1e6))
                if kind == "message":
                    yield content
                elif kind != "done":
                    raise content
        except queue.Empty:
            raise TimeoutError from None
        finally:
            if kind in ("done", "raised"):
                _idle.put(self)
            else:
                self.end()

    def end(self) -> None:
        """Kill the process, and whatever it has started."""
        if self._process.poll() is None:
            _kill_group(self._process.pid)
            self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def _send(self, job: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # A dead child is reported by the listener.
            _write(self._process.stdin, job)

    def _died(self) -> None:
        _kill_group(self._process.pid)
        self._messages.put(("died", Crashed(f"its process ended with status {self._process.wait()}")))


def serve() -> None:
    """Be a child: run jobs until the parent goes away."""
    channel, requests = os.fdopen(os.dup(1), "wb"), os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)  # Whatever a job prints or reads must not mix with the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    jobs: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, jobs, lambda: _kill_group(os.getpid())), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(jobs.get())
            function(lambda message: _write(channel, ("message", message)), *arguments)
            _write(channel, ("done", None))
        except InputError as error:
            _write(channel, ("raised", error))
        except Exception as error:
            _write(channel, ("raised", Crashed(f"{type(error).__name__}: {error}")))


@atexit.register
def _end_idle() -> None:
    while not _idle.empty():
        _idle.get().end()


def _kill_group(leader: int) -> None:
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(leader, signal.SIGKILL)
        else:
            os.kill(leader, signal.SIGTERM)


def _write(stream: Any, message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _listen(stream: IO[bytes], messages: "queue.Queue[Any]", at_end: Callable[[], None]) -> None:
    with contextlib.suppress(Exception), stream:  # Any failure to read means that the other side is gone.
        while True:
            messages.put(pickle.load(stream))
    at_end()
