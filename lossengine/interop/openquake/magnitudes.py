"""The magnitude-frequency distributions of NRML, as magnitudes and their annual rates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.sources import recurrence
from lossengine.interop.openquake.nrml import child, number, numbers
from lossengine.scenario.hazard.source_settings import Change

KINDS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD")
Bins = tuple[FloatArray, FloatArray]
_LARGEST_MAGNITUDE, _LARGEST_A_VALUE, _LARGEST_RATE = 10.5, 30.0, 1e6


@dataclass(frozen=True)
class GutenbergRichter:
    a_value: float
    b_value: float
    smallest: float
    largest: float

    def __post_init__(self) -> None:
        _check_law(self.b_value, self.smallest, self.largest)
        if not -100 <= self.a_value <= _LARGEST_A_VALUE:
            raise InputError(f"its aValue is {self.a_value:g}. Give the logarithm of the rate.")

    def bins(self, step: float) -> Bins:
        """The magnitudes and their rates. As in OpenQuake, both ends are rounded to whole bins."""
        first, last = round(self.smallest / step), round(self.largest / step)
        edges = step * (
            np.arange(first, last + 1) if last > first else first + np.array([-0.5, 0.5])
        )
        return (edges[1:] + edges[:-1]) / 2, -np.diff(10 ** (self.a_value - self.b_value * edges))

    def changed(self, change: Change) -> "GutenbergRichter":
        given = {
            "a_value": change.a_value,
            "b_value": change.b_value,
            "largest": change.max_magnitude,
        }
        before = replace(self, **{key: value for key, value in given.items() if value is not None})
        after = replace(
            before,
            b_value=before.b_value + (change.add_to_b_value or 0.0),
            largest=before.largest + (change.add_to_max_magnitude or 0.0),
        )
        return replace(after, a_value=after.a_value + np.log10(before._moment() / after._moment()))

    def _moment(self) -> float:
        law = recurrence.gutenberg_richter(self.smallest, self.largest, self.b_value)
        return law.rate_from_a_value(self.a_value) * law.mean_moment_nm


def read_distribution(source: Element) -> GutenbergRichter | Bins:
    found = next((each for each in source if each.tag in KINDS), None)
    if found is None:
        raise InputError(f"there is no magnitude distribution. Add one of {', '.join(KINDS)}.")
    if found.tag == "truncGutenbergRichterMFD":
        return GutenbergRichter(
            *(number(found, k) for k in ("aValue", "bValue", "minMag", "maxMag"))
        )
    if found.tag == "YoungsCoppersmithMFD":
        return _youngs_coppersmith(found)
    rates = numbers(child(found, "occurRates"))
    if found.tag == "arbitraryMFD":
        return _checked(numbers(child(found, "magnitudes")), rates)
    return _evenly(number(found, "minMag"), number(found, "binWidth"), rates)


def read_distributions(multiple: Element, count: int) -> Iterator[GutenbergRichter | Bins]:
    """A distribution for each point of a multi-point source. A single figure serves them all."""

    def each(tag: str) -> FloatArray:
        found = numbers(child(multiple, tag))
        if len(found) not in (1, count):
            raise InputError(f"<{tag}> has {len(found)} numbers for {count} points. Mend it.")
        return np.broadcast_to(found, count)

    def runs(tag: str) -> Sequence[FloatArray]:
        lengths, found = each("lengths"), numbers(child(multiple, tag))
        if (lengths % 1).any() or not 1 <= lengths.min() <= lengths.max() <= len(found):
            raise InputError(f"<lengths> do not count the numbers of <{tag}>. Mend them.")
        ends = np.cumsum(lengths.astype(int))
        if ends[-1] != len(found):
            raise InputError(f"<lengths> add to {ends[-1]}, but <{tag}> has {len(found)} numbers.")
        return np.split(found, ends[:-1])

    kind = multiple.get("kind")
    if kind == "truncGutenbergRichterMFD":
        return map(GutenbergRichter, *map(each, ("a_val", "b_val", "min_mag", "max_mag")))
    if kind == "incrementalMFD":
        return map(_evenly, each("min_mag"), each("bin_width"), runs("occurRates"))
    if kind == "arbitraryMFD":
        return map(_checked, runs("magnitudes"), runs("occurRates"))
    raise InputError(f"a <multiMFD> of kind {kind} is not supported. Use incrementalMFD.")


def _evenly(first: float, step: float, rates: FloatArray) -> Bins:
    if step <= 0:
        raise InputError("the width of its bins is not above zero. Check it.")
    return _checked(first + step * np.arange(len(rates)), rates)


def _check_law(b_value: float, smallest: float, largest: float) -> None:
    if not (1e-6 <= b_value <= 3 and 0 <= smallest < largest <= _LARGEST_MAGNITUDE):
        raise InputError("check its bValue, and that its magnitudes rise and lie from 0 to 10.")


def _checked(magnitudes: FloatArray, rates: FloatArray) -> Bins:
    are_magnitudes = 0 < magnitudes.min() <= magnitudes.max() <= _LARGEST_MAGNITUDE
    are_rates = 0 <= rates.min() <= rates.max() <= _LARGEST_RATE
    if len(magnitudes) != len(rates) or not (are_magnitudes and are_rates):
        raise InputError("give each magnitude, from 0 to 10, one annual rate that is not negative.")
    return magnitudes.round(6), rates


def _youngs_coppersmith(element: Element) -> Bins:
    """The bins of a distribution whose characteristic part is half a unit about its magnitude."""
    smallest, middle = number(element, "minMag"), number(element, "characteristicMag")
    _check_law(b_value := number(element, "bValue"), smallest, middle)
    law = recurrence.youngs_coppersmith(smallest, middle + 0.25, b_value)
    if not 0.01 <= (step := number(element, "binWidth")) <= 0.5:
        raise InputError("binWidth is not from 0.01 to 0.5. Check it.")
    magnitudes, shares = law.bins(step)
    if "characteristicRate" in element.attrib:
        rate = number(element, "characteristicRate") / shares[magnitudes > middle - 0.25].sum()
    else:
        rate = number(element, "totalMomentRate") / law.mean_moment_nm
    return _checked(magnitudes, rate * shares)
