"""All that touches Numba's private parts. Each of them pays (``docs/performance.md``), and mbopt works without."""

import contextlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing import templates

from mbopt.runtime.jit import cache
from mbopt.runtime.signals import pass_on_callers_error

# Kernels allocate nothing, and without reference counts they load before the compiler is set up.
# No C code calls them, and a wrapper for that takes long to compile where arguments are many.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any], name: str) -> Any:
    """Load or compile a function, with a cache that loads sooner than Numba's."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not isinstance(dispatcher._cache, caching.NullCache):
        raise NotImplementedError("this Numba keeps its cache in another way")
    if folder := cache.folder_with(name) or cache.writable_folder():
        dispatcher._cache = _Cache(function, folder, name)
    dispatcher.compile(arguments)
    dispatcher.disable_compile()
    return dispatcher


def inner_type(function: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Return the type under which kernels call a function that Python never does.

    It is translated once and optimised only as part of its callers. A function of its own would be optimised and
    turned into machine code twice.
    """
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, _OPTIONS | options)
    flags.no_compile = flags.no_cpython_wrapper = True
    context = cpu_target.target_context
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
        except Exception as error:
            pass_on_callers_error(error)
            with contextlib.suppress(OSError):
                Path(self._cache_path, f"{self._name}.nbi").unlink()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Save, if the folder allows it."""
        if result.target_context.enable_nrt:  # Loaded without the compiler's set-up, such code would crash.
            raise NotImplementedError("this Numba counts references all the same")
        try:
            self._save_overload(signature, result)
        except (OSError, EOFError, pickle.UnpicklingError) as error:  # A damaged index that cannot be removed, too.
            pass_on_callers_error(error)
            return
        cache.remove_outdated(Path(self._cache_path), self._name.partition("-")[0], self._name)


class _Results(caching.CompileResultCacheImpl):
    """Turns compiled code into data and back, for a folder that exists."""

    def __init__(self, folder: Path) -> None:
        self._locator, self._filename_base, self._lineno = self, str(folder), 0

    def ensure_cache_path(self) -> None:
        """Do nothing. Numba asks this of a locator."""
