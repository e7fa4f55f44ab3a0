"""Residuals of measures beyond PGA, Sa(0.3) and Sa(1.0)."""

import tracemalloc

import numpy as np
import pytest

from lossengine.hazard.fields import residuals as fields
from lossengine.hazard.fields.coregionalisation import coregionalise, mixture
from lossengine.hazard.fields.correlation import (
    baker_jayaram_2008,
    bradley_2012,
    measure_correlation,
)
from lossengine.hazard.measures import USUAL_MEASURES, in_order, period_s, spectral

SPECTRUM = in_order([*USUAL_MEASURES, *map(spectral, np.geomspace(0.02, 10, 24).round(3))])
MIXED = ("sa50", "sa10", "pgv", "pga", "sa0p05", "sa03", "mmi", "sa06")
LON, LAT = np.random.default_rng(0).uniform([26, 45], [26.5, 45.4], (300, 2)).T


def range_km(measure, clustering):
    """Jayaram & Baker (2009), equations 17 to 20, with PGV as 1 s."""
    t = 1.0 if measure == "pgv" else period_s(measure)
    return 22 + 3.7 * t if t >= 1 else 40.7 - 15 * t if clustering else 8.5 + 17.2 * t


@pytest.mark.parametrize(
    ("first_s", "second_s", "expected"),
    [
        (0.01, 0.05, 0.94763),
        (0.02, 0.1, 0.90739),
        (0.05, 0.15, 0.9153),
        (0.1, 0.19, 0.79962),
        (0.12, 0.18, 0.85214),
        (0.05, 0.6, 0.54488),
        (0.6, 3, 0.44443),
        (0.02, 10, 0.05431),
        (0, 0.6, 0.64461),
        (0, 0.05, 0.94763),  # hazardlib's figure for 0.01 s, the model's shortest period
    ],
)
def test_periods_correlate_as_in_hazardlib(first_s, second_s, expected):
    assert baker_jayaram_2008(second_s, first_s) == pytest.approx(expected, abs=1e-5)


def test_pgv_correlates_as_in_hazardlib():
    found = [bradley_2012(period) for period in (0, 0.05, 0.3, 1, 3)]
    assert found == pytest.approx([0.733, 0.6172, 0.68892, 0.78557, 0.7578], abs=1e-5)


@pytest.mark.parametrize("measures", [SPECTRUM, ("sa06",), (*USUAL_MEASURES, "pgv", "mmi")])
def test_the_mixture_has_the_published_correlation_at_a_site(measures):
    for mixed in (mixture(measures), coregionalise(measures, False)[0]):
        assert mixed.weights @ mixed.weights.T == pytest.approx(measure_correlation(measures))


@pytest.mark.parametrize("step", [1, 2, 3, 6])
def test_beside_many_periods_only_pgv_departs_from_it(step):
    measures = (*SPECTRUM[::step], "pgv")
    weights = mixture(measures).weights
    error = np.abs(weights @ weights.T - measure_correlation(measures))
    assert error[:-1, :-1].max() < 1e-9
    assert error[-1, -1] < 1e-9
    assert error.max() < 0.09


@pytest.mark.parametrize("clustering", [False, True])
def test_spatial_correlation_departs_no_more_than_the_manual_says(clustering):
    distance_km = np.geomspace(0.05, 200, 200)
    for measures in [(*SPECTRUM, "pgv"), ("sa06", "sa30", "pgv"), *zip(SPECTRUM)]:
        mixed, model = coregionalise(measures, clustering)
        found = mixed.weights**2 @ model.correlation(distance_km)[list(model.kinds)]
        for measure, row in zip(measures, found, strict=True):
            limit = 1e-9 if measure in USUAL_MEASURES else 0.11 if measure == "pgv" else 0.07
            target = np.exp(-3 * distance_km / range_km(measure, clustering))
            assert np.abs(row - target).max() < limit


@pytest.mark.parametrize("correlation", fields.CORRELATIONS)
def test_further_measures_and_their_order_change_nothing(correlation):
    def draw(measures):
        within = fields.within_event(LON, LAT, 20, 5, correlation, 3.0, measures=measures)
        between = fields.between_event(20, 5, 3.0, measures)
        return dict(zip(measures, np.hstack([within, between[:, None]]), strict=True))

    mixed = draw(MIXED)
    for others in (USUAL_MEASURES, ("sa10",), MIXED[::-1]):
        for measure, residuals in draw(others).items():
            assert np.array_equal(residuals, mixed[measure])
    assert np.array_equal(mixed["mmi"], mixed["pgv"])


def test_samples_have_the_correlation_between_measures_and_sites():
    lon, lat = np.full(3, 26.0), 45 + np.array([0, 5, 15]) / 111.195
    within = fields.within_event(lon, lat, 40_000, seed=1, measures=MIXED)
    between = fields.between_event(40_000, seed=1, measures=MIXED)
    expected = np.kron(np.eye(2), measure_correlation(MIXED))
    assert np.cov(np.vstack([within[:, 0], between])) == pytest.approx(expected, abs=0.025)
    for measure in ("sa0p05", "sa06", "sa50"):
        target = np.exp(-3 * np.array([0, 5, 15]) / range_km(measure, False))
        assert np.corrcoef(within[MIXED.index(measure)])[0] == pytest.approx(target, abs=0.07)


def test_the_memory_estimate_covers_a_whole_spectrum():
    lon, lat = np.random.default_rng(1).uniform([26, 45], [27, 46], (4000, 2)).T
    fields.within_event(lon[:50], lat[:50], 1, seed=1)  # loads the libraries
    tracemalloc.start()
    fields.within_event(lon, lat, 100, seed=1, truncation=3, measures=SPECTRUM)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= fields.memory_bytes(4000, 100, len(SPECTRUM)) < 2 * peak
