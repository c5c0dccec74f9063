"""Exact optima, approximation ratios and counterexamples for multiplicative bidding.

The public names stand in ``__init__.pyi``. They load on first use, so that ``mbopt --help`` stays quick.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
