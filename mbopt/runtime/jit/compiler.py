"""Compile by way of Numba's internals while they hold, and else by its public ``njit``.

Importing Numba takes longer than most solves, so only a kernel that is loaded imports this.
"""

import contextlib
import gc
import types
import typing
from collections.abc import Callable
from typing import Any

import numba
import numba.extending

from mbopt.runtime import lanes
from mbopt.runtime.jit import cache
from mbopt.runtime.jit.inner import InnerKernel
from mbopt.runtime.signals import pass_on_callers_error

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}

uses_internals = True
_inner_types: dict[InnerKernel, Any] = {}
lanes.teach_numba()


def is_switched_off() -> bool:
    """Tell whether Numba's own settings forbid compiling."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def compiled(function: Callable[..., Any], name: str) -> Any:
    """Load or compile a function for the types in its annotations. ``name`` is that of its files in the cache."""
    global uses_internals
    collecting = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and collecting meanwhile takes a tenth of its time.
    try:
        if uses_internals:
            try:
                from mbopt.runtime.jit import internals

                return internals.compiled(function, _argument_types(function), _OPTIONS, name)
            except Exception as error:  # Any release of Numba may change them, in any way.
                pass_on_callers_error(error)
                uses_internals = False
                _inner_types.clear()
        return _by_njit(function, name)
    finally:
        if collecting:
            gc.enable()


def _by_njit(function: Callable[..., Any], name: str) -> Any:
    # Numba names its files after the function, and by itself would miss a change in any file but the kernel's.
    renamed = types.FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    renamed.__qualname__ = name
    try:
        dispatcher = numba.njit(_argument_types(function), cache=True, **_OPTIONS)(renamed)
    except Exception as error:  # There is no folder for a cache, or its files are damaged.
        pass_on_callers_error(error)
        return numba.njit(_argument_types(function), **_OPTIONS)(renamed)
    if folder := cache.writable_folder():
        with contextlib.suppress(OSError):
            (folder / f"{name}.nbi").touch()  # So that nobody announces or starts its compilation again.
    return dispatcher


@numba.extending.typeof_impl.register(InnerKernel)
def _type_of_inner(inner: InnerKernel, _: Any) -> Any:
    """Say what Numba sees when a kernel calls an inner one."""
    if inner not in _inner_types:
        function, options = inner.py_func, _OPTIONS | inner.options
        if uses_internals:
            from mbopt.runtime.jit import internals

            _inner_types[inner] = internals.inner_type(function, _argument_types(function), options)
        else:
            dispatcher = inner.dispatcher = numba.njit(_argument_types(function), **options)(function)
            _inner_types[inner] = numba.typeof(dispatcher)
    return _inner_types[inner]


def _argument_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(_type_of(each) for name, each in function.__annotations__.items() if name != "return")


def _type_of(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if typing.get_origin(annotation) is typing.Annotated:
        form = annotation.__metadata__[0]
        return numba.types.Array(getattr(numba, form.element), form.axes, "C", readonly=not form.writable)
    return numba.types.BaseTuple.from_types(list(map(_type_of, annotation.__annotations__.values())), annotation)
