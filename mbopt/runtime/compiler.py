"""All that touches Numba. Importing it takes longer than most solves, so only a kernel that is loaded does."""

import gc
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing import templates

from mbopt.runtime import cache

# Kernels allocate nothing, and without reference counts they compile and run faster.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


def compiled(function: Callable[..., Any], name: str) -> Any:
    """Load or compile a function for the types in its annotations. ``name`` is that of its files in the cache."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache.folder_with(name) or cache.writable_folder():
        dispatcher._cache = _Cache(function, folder, name)
    collecting = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and collecting meanwhile takes a tenth of its time.
    try:
        dispatcher.compile(_argument_types(function))
    finally:
        if collecting:
            gc.enable()
    dispatcher.disable_compile()
    return dispatcher


def inner_type(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return the type under which kernels call a function that Python never does.

    It is translated once and optimised only as part of its callers. A function of its own would be optimised and
    turned into machine code twice.
    """
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, _OPTIONS | options)
    flags.no_compile = flags.no_cpython_wrapper = True
    context, arguments = cpu_target.target_context, _argument_types(function)
    library = _Unoptimised(context.codegen(), function.__qualname__)
    result = compiler.compile_extra(cpu_target.typing_context, context, function, arguments, None, flags, {}, library)

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([library])
        return context.call_internal(builder, result.fndesc, signature, values)

    class Template(templates.ConcreteTemplate):
        key, cases = function, [result.signature]

    context.insert_func_defn([(call, function, arguments)])
    return numba.types.Function(Template)


class _Unoptimised(codegen.JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Leave that to the caller's library."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _argument_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(_type_of(each) for name, each in function.__annotations__.items() if name != "return")


def _type_of(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if typing.get_origin(annotation) is typing.Annotated:
        form = annotation.__metadata__[0]
        return numba.types.Array(getattr(numba, form.element), form.axes, "C", readonly=not form.writable)
    return numba.types.BaseTuple.from_types(list(map(_type_of, annotation.__annotations__.values())), annotation)


class _Cache(caching.FunctionCache):
    """Numba's cache, under mbopt's names. Numba's own key misses a change in any file but the kernel's."""

    def __init__(self, function: Callable[..., Any], folder: Path, name: str) -> None:
        self._name, self._py_func, self._cache_path = name, function, str(folder)
        self._impl = _Results(folder)
        self._cache_file = caching.IndexDataCacheFile(str(folder), name, source_stamp=name)
        self.enable()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load without setting up the compiler, which takes half a second. A damaged file is a miss."""
        try:
            return self._load_overload(signature, context)
        except Exception:
            Path(self._cache_path, f"{self._name}.nbi").unlink(missing_ok=True)
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Save, if the folder allows it."""
        try:
            self._save_overload(signature, result)
        except OSError:
            return
        cache.remove_outdated(Path(self._cache_path), self._name.partition("-")[0], self._name)


class _Results(caching.CompileResultCacheImpl):
    """Turns compiled code into data and back, for a folder that exists."""

    def __init__(self, folder: Path) -> None:
        self._locator, self._filename_base, self._lineno = self, str(folder), 0

    def ensure_cache_path(self) -> None:
        """Do nothing. Numba asks this of a locator."""
