"""Rows of CSV, compiled: each float as the shortest text that reads back to the same number.

The text is that of Arrow's writer. In the same threads that takes 2.7 times as long, which adds
two fifths to a whole run of 100,000 geounits. Only Numba's documented extension API is used.
The digits come from the Schubfach method (Giulietti 2020).
"""

from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from lossengine.arrays import IntArray
from lossengine.compiling import entry, inlined

SINGLE, DOUBLE, TEXT = range(3)
LONGEST_NUMBER = 32  # characters, with the comma and what is written beyond it
_U = np.uint64
_LEAST_POWER = -292
_ZERO, _POINT, _COMMA, _NEWLINE, _MINUS, _PLUS, _E = b"0.,\n-+e"
_ZEROS, _ZERO_POINT_ZEROS = np.frombuffer(b"000000000.000000", _U)
_TENS = 10 ** np.arange(19)
_INFINITY = np.frombuffer(b"inf", np.uint8)


def _leading_bits(power: int) -> tuple[int, int]:
    """The first 128 bits of 10 ** power, rounded up, as two words."""
    shift = 127 - (power * 1741647 >> 19)
    above = 10 ** max(power, 0) << max(shift, 0)
    below = 10 ** max(-power, 0) << max(-shift, 0)
    return divmod(-(-above // below), 2**64)


_POWERS = np.array([_leading_bits(power) for power in range(_LEAST_POWER, 325)], dtype=_U)


@intrinsic  # type: ignore[untyped-decorator]
def _high_word(typing: Any, a: Any, b: Any) -> Any:
    """The upper 64 bits of a product."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.mul(*(builder.zext(each, ir.IntType(128)) for each in values))
        return builder.trunc(builder.lshr(product, product.type(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _leading_zeros(typing: Any, word: Any) -> Any:
    """How many bits lie above the highest one that is set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctlz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _put_word(typing: Any, out: Any, at: Any, word: Any) -> Any:
    """Eight characters at once, the first from the word's lowest byte."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(64).as_pointer())
        builder.store(values[2], address, align=1)

    return types.void(out, types.int64, types.uint64), generate


@inlined
def _scaled(value: int, power: int) -> int:
    """The top word of the value times a power's leading bits, made odd if it is not exact."""
    high, low, own = _POWERS[power - _LEAST_POWER, 0], _POWERS[power - _LEAST_POWER, 1], _U(value)
    carried = _high_word(low, own)
    middle = high * own + carried
    return int(np.int64((_high_word(high, own) + _U(middle < carried)) | _U(middle > _U(1))))


@inlined
def _shortest(significand: int, twos: int, is_uneven: bool) -> tuple[int, int]:
    """Digits and their power of ten. A float `is_uneven` if the one below lies nearer."""
    tens = (twos * 1262611 - 524031 * is_uneven) >> 22
    shift, is_odd = twos + (-tens * 1741647 >> 19) + 1, significand & 1
    lower = _scaled((4 * significand - 2 + is_uneven) << shift, -tens) + is_odd
    upper = _scaled((4 * significand + 2) << shift, -tens) - is_odd
    own = _scaled(4 * significand << shift, -tens)
    digits = own >> 2
    fewer = int(np.int64(_U(digits) // _U(10)))
    is_shorter = (digits >= 10) & ((lower <= 40 * fewer) != (40 * fewer + 40 <= upper))
    is_forced = (lower <= 4 * digits) != (4 * digits + 4 <= upper)
    goes_up = 4 * digits + 4 <= upper if is_forced else own + (digits & 1) > 4 * digits + 2
    return 10 * (fewer + (40 * fewer + 40 <= upper)) if is_shorter else digits + goes_up, tens


@inlined
def _eight_digits(number: np.uint64) -> np.uint64:
    """A digit in each byte. Halves, quarters and eighths of the word are divided side by side."""
    upper = number // _U(10_000)
    word = upper | (number - upper * _U(10_000)) << _U(32)
    upper = word * _U(10_486) >> _U(20) & _U(0x7F_0000_007F)  # by 100
    word = upper | (word - upper * _U(100)) << _U(16)
    upper = word * _U(103) >> _U(10) & _U(0xF_000F_000F_000F)  # by 10
    return upper | (word - upper * _U(10)) << _U(8)


@inlined
def _put_digits(out: IntArray, at: int, digits: int, count: int) -> int:
    """Write `count` digits, 9 or 17. Returns how many come before the trailing zeros."""
    upper = _U(digits) // _U(10**8) if count > 9 else _U(digits)
    first = upper // _U(10**8)
    word = _eight_digits(upper - first * _U(10**8))
    out[_U(at)] = _U(_ZERO) + first
    _put_word(out, at + 1, word | _ZEROS)
    needed = 9 - _leading_zeros(word) // 8
    if count > 9:
        word = _eight_digits(_U(digits) - upper * _U(10**8))
        _put_word(out, at + 9, word | _ZEROS)
        needed = 17 - _leading_zeros(word) // 8 if word else needed
    return int(needed)


@inlined
def _put_decimal(out: IntArray, at: int, digits: int, tens: int, count: int) -> int:
    """`count` is at least the number of digits. It may write beyond the end that it returns."""
    lacking = (digits < _TENS[count - 1]) + (digits < _TENS[count - 2])
    while digits < _TENS[count - 1 - lacking]:
        lacking += 1
    digits, leading = digits * _TENS[lacking], count - lacking + tens - 1
    if -6 <= leading < 0:
        _put_word(out, at, _ZERO_POINT_ZEROS)
        return at + 1 - leading + _put_digits(out, at + 1 - leading, digits, count)
    out[_U(at + 10)] = _ZERO  # the tenth digit of a single
    needed, is_plain = _put_digits(out, at + 1, digits, count), 0 <= leading < 10
    whole = leading + 1 if is_plain else 1
    moved = _POINT
    for place in range(at + whole, at - 1, -1):
        out[_U(place)], moved = moved, out[_U(place)]
    at += needed + 1 if needed > whole else whole
    if is_plain:
        return at
    out[at], out[at + 1], size = _E, _MINUS if leading < 0 else _PLUS, abs(leading)
    length = 1 + (size > 9) + (size > 99)
    _put_word(out, at + 2, (_eight_digits(_U(size)) | _ZEROS) >> _U(64 - 8 * length))
    return at + 2 + length


@inlined
def _put_float(out: IntArray, at: int, bits: int, fraction_bits: int, exponent_bits: int) -> int:
    """NaN is an empty cell."""
    greatest = (1 << exponent_bits) - 1
    fraction, exponent = bits & ((1 << fraction_bits) - 1), bits >> fraction_bits & greatest
    if exponent == greatest and fraction:
        return at
    out[_U(at)] = _MINUS
    at += bits < 0
    if exponent == greatest:
        for i in range(len(_INFINITY)):
            out[at + i] = _INFINITY[i]
        return at + len(_INFINITY)
    if exponent == 0 and fraction == 0:
        out[_U(at)] = _ZERO
        return at + 1
    significand = fraction + (int(exponent > 0) << fraction_bits)
    twos = max(exponent, 1) - greatest // 2 - fraction_bits
    digits, tens = _shortest(significand, twos, fraction == 0 and exponent > 1)
    return _put_decimal(out, at, digits, tens, 9 if fraction_bits == 23 else 17)


@entry(Path(__file__))
def put_rows(kinds: IntArray, cells: IntArray, texts: IntArray, out: IntArray) -> int:
    """Writes to `out` and returns the length. `cells` are (column, row), with one row too many.

    A float's cell holds its bits, and a text's where it starts in `texts`.
    """
    at = 0
    for row in range(cells.shape[1] - 1):
        for column in range(len(kinds)):
            cell = cells[column, row]
            if kinds[column] == SINGLE:
                at = _put_float(out, at, cell, 23, 8)
            elif kinds[column] == DOUBLE:
                at = _put_float(out, at, cell, 52, 11)
            else:
                for letter in range(cell, cells[column, row + 1]):
                    out[_U(at)] = texts[_U(letter)]
                    at += 1
            out[_U(at)] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE
    return at
