"""Turning kernels into machine code with Numba, and keeping it.

The cache is keyed on the source of a kernel's module and of all that this imports, and on Numba's release. If anything
in ``internals`` fails, the public ``njit`` takes over, and if that fails, plain Python.
"""
