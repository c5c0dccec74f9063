"""The types of kernels' arrays. A kernel is compiled once, for just what its annotations say."""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray


class Form(NamedTuple):
    """What Numba needs to know of a contiguous array."""

    element: str
    axes: int = 1
    writable: bool = True


Floats: TypeAlias = Annotated[NDArray[np.float64], Form("float64")]
FixedFloats: TypeAlias = Annotated[NDArray[np.float64], Form("float64", writable=False)]
FloatTable: TypeAlias = Annotated[NDArray[np.float64], Form("float64", 2)]
Singles: TypeAlias = Annotated[NDArray[np.float32], Form("float32")]
Bytes: TypeAlias = Annotated[NDArray[np.int8], Form("int8")]
Shorts: TypeAlias = Annotated[NDArray[np.int16], Form("int16")]
Integers: TypeAlias = Annotated[NDArray[np.int64], Form("int64")]
IntegerTable: TypeAlias = Annotated[NDArray[np.int64], Form("int64", 2)]
IntegerTables: TypeAlias = Annotated[NDArray[np.int64], Form("int64", 3)]
Indices: TypeAlias = Annotated[NDArray[np.int32], Form("int32")]
IndexTable: TypeAlias = Annotated[NDArray[np.int32], Form("int32", 2)]
Limbs: TypeAlias = Annotated[NDArray[np.int32], Form("int32", 3)]
Flags: TypeAlias = Annotated[NDArray[np.bool_], Form("boolean")]
FlagTable: TypeAlias = Annotated[NDArray[np.bool_], Form("boolean", 2)]
RandomState: TypeAlias = Annotated[NDArray[np.uint64], Form("uint64")]
# Unsigned indices spare the innermost loops a test for negative ones.
FastIndices: TypeAlias = Annotated[NDArray[np.uint32], Form("uint32")]
FastIndexTable: TypeAlias = Annotated[NDArray[np.uint32], Form("uint32", 2)]
