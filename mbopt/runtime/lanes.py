"""Two operations on short stretches of 32-bit integers. Numba's own loops are slow when they are this short.

A stretch is as long as ``count``, rounded up to a multiple of ``LANES``.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mbopt.runtime.arrays import Indices

LANES = 8


def highest_sum(left: Indices, left_start: int, right: Indices, right_start: int, count: int) -> int:
    """Add two stretches entry by entry, and return the highest sum."""
    return int((_stretch(left, left_start, count) + _stretch(right, right_start, count)).max())


def raise_to_sums(
    target: Indices, target_start: int, source: Indices, source_start: int, count: int, addend: int
) -> None:
    """Raise each entry of a stretch to at least that of another plus a number."""
    own = _stretch(target, target_start, count)
    np.maximum(own, _stretch(source, source_start, count) + np.int32(addend), out=own)


def _stretch(array: Indices, start: int, count: int) -> Indices:
    return array[start : start + count + -count % LANES]


def teach_numba() -> None:
    """Give both functions their vector instructions, through Numba's interface for extensions."""
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import lower_builtin, type_callable

    word = ir.IntType(32)
    vector = ir.VectorType(word, LANES)
    stretches = (types.Array, types.int64, types.Array, types.int64, types.int64)

    @contextmanager
    def each_block(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[list[Any]]:
        """Emit a loop, and give pointers into both stretches."""
        index = values[4].type
        with cgutils.for_range_slice(builder, index(0), values[4], index(LANES)) as (offset, _):
            pointers = []
            for at in (0, 2):
                data = context.make_array(signature.args[at])(context, builder, values[at]).data
                start = builder.gep(data, [builder.add(values[at + 1], offset)])
                pointers.append(builder.bitcast(start, vector.as_pointer()))
            yield pointers

    def raise_to(builder: Any, pointer: Any, sums: Any) -> None:
        own = builder.load(pointer, align=4)
        builder.store(builder.select(builder.icmp_signed(">", own, sums), own, sums), pointer, align=4)

    @type_callable(highest_sum)
    def type_highest_sum(_: Any) -> Any:
        return lambda left, left_start, right, right_start, count: types.int32

    @lower_builtin(highest_sum, *stretches)
    def build_highest_sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        highest = cgutils.alloca_once_value(builder, vector([-(2**31)] * LANES))
        with each_block(context, builder, signature, values) as (left, right):
            raise_to(builder, highest, builder.add(builder.load(left, align=4), builder.load(right, align=4)))
        name = f"llvm.vector.reduce.smax.v{LANES}i32"
        reduce = cgutils.get_or_insert_function(builder.module, ir.FunctionType(word, [vector]), name)
        return builder.call(reduce, [builder.load(highest)])

    @type_callable(raise_to_sums)
    def type_raise_to_sums(_: Any) -> Any:
        return lambda target, target_start, source, source_start, count, addend: types.none

    @lower_builtin(raise_to_sums, *stretches, types.int64)
    def build_raise_to_sums(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(vector(None), builder.trunc(values[5], word), word(0))
        addends = builder.shuffle_vector(first, first, vector(None))
        with each_block(context, builder, signature, values) as (target, source):
            raise_to(builder, target, builder.add(builder.load(source, align=4), addends))
        return context.get_dummy_value()
