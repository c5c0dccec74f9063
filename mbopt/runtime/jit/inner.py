"""The parts of kernels."""

import functools
from collections.abc import Callable
from typing import Any


class InnerKernel:
    """A function that only kernels call. Python calls one only from a kernel that it interprets."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.options = function, options
        self.dispatcher: Any = None  # Numba's types hold one only weakly.

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)
