"""Arithmetic that the compiler can do on several motions at once.

It cannot do so in a loop that calls `math.log` or `math.exp`, or that reads a table at a place
found in the loop. So such reading has short loops of its own, and these stand in for the functions.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from lossengine.engine.kernel.compiling import inlined
from lossengine.response.lookup import CELLS, CELLS_PER_LN, LN_LOW

single = np.float32  # a plain constant would widen the arithmetic, and halve the motions at once

_SMALLEST = math.exp(LN_LOW)
_CELLS_PER_DOUBLING = CELLS_PER_LN * math.log(2)
_FRACTION_BITS = 23  # of a single, below its exponent
_ROOT_HALF = single(math.sqrt(0.5)).view(np.int32)


@inlined
def grid_position(value: Any) -> Any:
    """Where a value lies on the grid of `response.lookup`, within a thousandth of a cell."""
    bits = single(max(single(value) * single(1 / _SMALLEST), single(1))).view(np.int32)
    doublings = np.int32(bits - _ROOT_HALF) >> _FRACTION_BITS
    rest = np.int32(bits - (doublings << _FRACTION_BITS)).view(np.float32)
    z = (rest - single(1)) / (rest + single(1))  # ln rest = 2 artanh z
    artanh = z * (
        single(1) + z * z * (single(1 / 3) + z * z * (single(0.2) + z * z * single(1 / 7)))
    )
    whole = single(np.int32(doublings)) * single(_CELLS_PER_DOUBLING)
    return min(whole + single(2 * CELLS_PER_LN) * artanh, single(CELLS - 1))


@inlined
def grid_value(position: Any) -> Any:
    """The inverse of `grid_position`, within two millionths. The grid's start stands for zero."""
    doublings = np.int32(position * single(1 / _CELLS_PER_DOUBLING) + single(0.5))
    x = (position - single(doublings) * single(_CELLS_PER_DOUBLING)) * single(1 / CELLS_PER_LN)
    tail = single(1 / 6) + x * (single(1 / 24) + x * (single(1 / 120) + x * single(1 / 720)))
    rest = single(_SMALLEST) * (single(1) + x * (single(1) + x * (single(0.5) + x * tail)))
    value = np.int32(single(rest).view(np.int32) + (doublings << _FRACTION_BITS)).view(np.float32)
    return value if position > 0 else single(0)


@inlined
def pick(condition: Any, if_so: Any, if_not: Any) -> Any:
    """A choice between two values that are both at hand, which needs no branch."""
    return if_so if condition else if_not


@inlined
def halves(pair: Any) -> tuple[Any, Any]:
    """The two singles that one 64-bit word of a table holds."""
    return np.uint32(pair).view(np.float32), np.uint32(pair >> np.uint64(32)).view(np.float32)


@intrinsic  # type: ignore[untyped-decorator]
def interpolate_four(
    typing: Any, out: Any, at: Any, table: Any, low: Any, high: Any, along: Any
) -> Any:
    """Set four singles from `out[at]` on, `along` the way from `table[low]` to `table[high]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        four = ir.VectorType(ir.FloatType(), 4)

        def address(array: int, index: int) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            return builder.bitcast(builder.gep(data, [values[index]]), four.as_pointer())

        start, end = (builder.load(address(2, i), align=4) for i in (3, 4))
        shares = ir.Constant(four, None)
        for lane in range(4):
            shares = builder.insert_element(shares, values[5], ir.IntType(32)(lane))
        step = builder.fmul(shares, builder.fsub(end, start))
        builder.store(builder.fadd(start, step), address(0, 1), align=4)

    singles, index = types.float32[::1], types.int64
    return types.void(singles, index, singles, index, index, types.float32), generate
