"""Rows of CSV, compiled: each float as the shortest text that reads back to the same number.

The text is that of Arrow, which takes about three times as long. Writing it is most of a large
run. The digits come from the Schubfach method (Giulietti 2020).
"""

from pathlib import Path

import numpy as np

from lossengine.arrays import IntArray
from lossengine.compiling import entry, inlined

SINGLE, DOUBLE, TEXT = range(3)
LONGEST_NUMBER = 26  # characters, with the comma
_U = np.uint64
_LEAST_POWER, _HALF, _LOW = -292, _U(32), _U(2**32 - 1)
_ZERO, _POINT, _COMMA, _NEWLINE, _MINUS, _PLUS, _E = b"0.,\n-+e"
_TENS = 10 ** np.arange(19)
_INFINITY = np.frombuffer(b"inf", np.uint8)


def _leading_bits(power: int) -> tuple[int, int]:
    """The first 128 bits of 10 ** power, rounded up, as two words."""
    shift = 127 - (power * 1741647 >> 19)
    above = 10 ** max(power, 0) << max(shift, 0)
    below = 10 ** max(-power, 0) << max(-shift, 0)
    return divmod(-(-above // below), 2**64)


_POWERS = np.array([_leading_bits(power) for power in range(_LEAST_POWER, 325)], dtype=_U)


@inlined
def _high_word(a: np.uint64, b: np.uint64) -> np.uint64:
    middle = (a >> _HALF) * (b & _LOW) + ((a & _LOW) * (b & _LOW) >> _HALF)
    other = (a & _LOW) * (b >> _HALF) + (middle & _LOW)
    return (a >> _HALF) * (b >> _HALF) + (middle >> _HALF) + (other >> _HALF)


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
    if digits >= 10 and (lower <= 40 * fewer) != (40 * fewer + 40 <= upper):
        return fewer + (40 * fewer + 40 <= upper), tens + 1
    if (lower <= 4 * digits) != (4 * digits + 4 <= upper):
        return digits + (4 * digits + 4 <= upper), tens
    return digits + (own + (digits & 1) > 4 * digits + 2), tens


@inlined
def _put_digits(out: IntArray, at: int, digits: int, count: int, decimals: int) -> int:
    """`count` digits with leading zeros, and a point before any `decimals`."""
    end = at + count + (decimals > 0)
    rest, place = _U(digits), _U(end)
    for written in range(1, count + 1):
        place -= _U(1)
        out[place] = _U(_ZERO) + rest % _U(10)
        rest //= _U(10)
        if written == decimals:
            place -= _U(1)
            out[place] = _POINT
    return end


@inlined
def _put_decimal(out: IntArray, at: int, digits: int, tens: int, count: int) -> int:
    """`count` is at least the number of digits."""
    while _U(digits) % _U(10) == 0:
        digits, tens = int(np.int64(_U(digits) // _U(10))), tens + 1
    while digits < _TENS[count - 1]:
        count -= 1
    leading = count + tens - 1
    if -6 <= leading < 10:
        whole = digits * _TENS[max(tens, 0)]
        return _put_digits(out, at, whole, max(leading, 0) + 1 + max(-tens, 0), -tens)
    at = _put_digits(out, at, digits, count, count - 1)
    out[at], out[at + 1] = _E, _MINUS if leading < 0 else _PLUS
    size = abs(leading)
    return _put_digits(out, at + 2, size, 1 + (size > 9) + (size > 99), 0)


@inlined
def _put_float(out: IntArray, at: int, bits: int, fraction_bits: int, exponent_bits: int) -> int:
    """NaN is an empty cell."""
    greatest = (1 << exponent_bits) - 1
    fraction, exponent = bits & ((1 << fraction_bits) - 1), bits >> fraction_bits & greatest
    if exponent == greatest and fraction:
        return at
    out[at] = _MINUS
    at += bits < 0
    if exponent == greatest:
        for i in range(len(_INFINITY)):
            out[at + i] = _INFINITY[i]
        return at + len(_INFINITY)
    if exponent == 0 and fraction == 0:
        return _put_digits(out, at, 0, 1, 0)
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
            out[at] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE
    return at
