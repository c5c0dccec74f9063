"""``mbopt compile``."""

import time

from mbopt.cli.output import emit
from mbopt.model.errors import InputError

EXAMPLE = "mbopt compile"


def command() -> None:
    """Compile now what a first solve would, as when building an image or a cluster's workers."""
    from mbopt.runtime.jit.cache import folders, writable_folder
    from mbopt.runtime.kernels import are_compiled
    from mbopt.solving.warm_up import compile_all

    began, count, folder = time.monotonic(), compile_all(), writable_folder()
    if not are_compiled():
        raise InputError("Numba is switched off or cannot be used, so nothing can be compiled")
    if count and folder is None:
        raise InputError(f"{folders()[-1]}: cannot be written; set NUMBA_CACHE_DIR to a folder that can")
    emit(
        f"compiled {count} kernels into {folder} in {time.monotonic() - began:.0f} s\n"
        if count
        else "nothing is left to compile\n"
    )
