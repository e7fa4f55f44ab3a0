import numpy as np
import pytest

from lossengine.hazard.sources.recurrence import (
    characteristic,
    gutenberg_richter,
    youngs_coppersmith,
)

# Fault 1 of the PEER verification tests (Thomas, Wong & Abrahamson 2010): 25 km x 12 km slipping
# 2 mm a year at 30 GPa, which is 1.8e16 N m a year.
SLIP_MM_YR, AREA_KM2, MOMENT_RATE = 2, 300, 1.8e16


def moment(magnitude):
    return 10 ** (1.5 * magnitude + 9.05)


def test_one_magnitude_takes_all_the_moment():
    rate = characteristic(6, 6).rate_from_slip(SLIP_MM_YR, AREA_KM2)
    assert rate == pytest.approx(MOMENT_RATE / moment(6))


@pytest.mark.parametrize(
    "whole", [characteristic(6, 6.5), gutenberg_richter(0, 6.5, 0.9), youngs_coppersmith(0, 7, 1)]
)
def test_all_the_magnitudes_together_release_the_faults_moment(whole):
    magnitudes, shares = whole.bins(0.01)
    rate = whole.rate_from_slip(SLIP_MM_YR, AREA_KM2)
    assert rate * shares @ moment(magnitudes) == pytest.approx(MOMENT_RATE, rel=1e-4)


@pytest.mark.parametrize("law", [gutenberg_richter, youngs_coppersmith])
def test_the_smallest_magnitude_does_not_change_the_rate_of_large_ones(law):
    def top_rate(smallest):
        magnitudes = law(smallest, 6.5, 0.9)
        return magnitudes.rate_from_slip(SLIP_MM_YR, AREA_KM2) * magnitudes.bins(0.1)[1][-1]

    assert top_rate(5.5) == pytest.approx(top_rate(0))


def test_gutenberg_richter_bins_are_differences_of_the_cumulative_law():
    law = gutenberg_richter(5, 6.5, 0.9)
    magnitudes, shares = law.bins(0.5)
    assert list(magnitudes) == [5.25, 5.75, 6.25]
    expected = -np.diff(10 ** (3.1 - 0.9 * np.array([5, 5.5, 6, 6.5])))
    assert law.rate_from_a_value(3.1) * shares == pytest.approx(expected)


def test_bins_narrow_to_fit_a_range_that_is_no_multiple_of_the_step():
    assert gutenberg_richter(5, 5.25, 1).bins(0.2)[0] == pytest.approx([5.0625, 5.1875])


def test_youngs_coppersmith_shares_match_hazardlib():
    """Rates of hazardlib 3.26's YoungsCoppersmith1985MFD for M 5 to 6.5 and b = 0.9, per 1e6."""
    exponential = [1034.74, 841.07, 683.65, 555.69, 451.68, 367.14, 298.42, 242.57, 197.17, 160.26]
    rates = np.array(exponential + [1145.66] * 5)
    assert youngs_coppersmith(5, 6.5, 0.9).bins(0.1)[1] == pytest.approx(rates / rates.sum(), 1e-4)
