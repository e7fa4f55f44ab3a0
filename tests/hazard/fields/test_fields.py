import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from lossengine.errors import InputError
from lossengine.hazard.fields import correlation
from lossengine.hazard.fields import residuals as fields
from lossengine.hazard.fields.coregionalisation import coregionalise
from lossengine.hazard.measures import USUAL_MEASURES

# From hazardlib 3.26: BakerJayaram2008 between PGA, Sa(0.3) and Sa(1.0), and Jayaram & Baker's
# ranges without and with clustered Vs30.
BETWEEN_MEASURES = np.array([[1, 0.7987, 0.5243], [0.7987, 1, 0.5735], [0.5243, 0.5735, 1]])
RANGES_KM = {False: np.array([8.5, 13.66, 25.7]), True: np.array([40.7, 36.2, 25.7])}


def grid(spacing_km, side=25):
    east, north = np.meshgrid(np.arange(side), np.arange(side))
    return 26 + east.ravel() * spacing_km / 79, 45 + north.ravel() * spacing_km / 111


def clusters(n=600):
    """Towns from 10 m to 5 km across, scattered farms, and some sites given twice."""
    rng = np.random.default_rng(5)
    town = rng.integers(0, 10, n)
    size = 10 ** rng.uniform(-4, -1.3, 10)
    points = rng.uniform(0, 0.5, (10, 2))[town] + rng.normal(size=(n, 2)) * size[town, None]
    points[:60] = rng.uniform(0, 0.5, (60, 2))
    points[-30:] = points[100:130]
    return 26 + points[:, 0], 45 + points[:, 1]


LAYOUTS = {
    "fine grid": grid(0.25),
    "grid": grid(1.5),
    "clusters": clusters(),
    "road": (26 + np.arange(300) * 0.003, np.full(300, 45.0)),
    "date line": ((grid(1.5)[0] + 333.8) % 360 - 180, -grid(1.5)[1]),
}


def haversine_km(lon, lat):
    lam, phi = np.radians(lon)[:, None], np.radians(lat)[:, None]
    h = (
        np.sin((phi - phi.T) / 2) ** 2
        + np.cos(phi) * np.cos(phi.T) * np.sin((lam - lam.T) / 2) ** 2
    )
    return 2 * 6371 * np.arcsin(np.sqrt(h))


def test_measures_correlate_as_in_hazardlib():
    assert correlation.measure_correlation() == pytest.approx(BETWEEN_MEASURES, abs=5e-5)


@pytest.mark.parametrize("clustering", [False, True])
def test_each_independent_field_has_a_positive_spectrum(clustering):
    """By Bochner's theorem, that makes it a valid correlation for any sites in the plane."""
    decay = 3 / RANGES_KM[clustering][:, None]
    spectra = decay / (decay**2 + np.append(0, np.logspace(-4, 4, 400)) ** 2) ** 1.5
    _, model = coregionalise(USUAL_MEASURES, clustering)
    assert (model.blend @ spectra > 0.3 * spectra).all()


@pytest.mark.parametrize("clustering", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_pair_of_sites_has_its_target_correlation(layout, clustering):
    """Unit noise at each point in turn gives the sampler's covariance with no sampling error."""
    lon, lat = LAYOUTS[layout]
    sampler = fields.field_sampler(lon, lat, vs30_clustering=clustering)
    response = np.stack([np.eye(sampler.factor.spread.shape[1], dtype=np.float32)] * 3)
    sampler.factor.correlate(response)
    response = response[:, sampler.factor.point_of_site]
    independent = response @ response.swapaxes(1, 2)

    covariance = np.einsum("kj,jab->kab", sampler.mixture.weights**2, independent)
    target = np.exp(-3 * haversine_km(lon, lat) / RANGES_KM[clustering][:, None, None])
    assert np.abs(covariance - target).max() < 0.03
    at_a_site = np.einsum(
        "kj,lj,jaa->akl", sampler.mixture.weights, sampler.mixture.weights, independent
    )
    assert np.abs(at_a_site - BETWEEN_MEASURES).max() < 0.005


@pytest.mark.parametrize("truncation", [None, 3.0])
@pytest.mark.parametrize("layout", ["grid", "clusters"])
def test_sampled_fields_have_the_target_mean_sigma_and_correlation(layout, truncation):
    lon, lat = LAYOUTS[layout]
    sample = fields.within_event(lon, lat, 5000, seed=1, truncation=truncation)
    sigma = stats.truncnorm(-truncation, truncation).std() if truncation else 1
    assert np.abs(sample.mean(axis=(1, 2))).max() < 0.03
    assert sample.std(axis=(1, 2)) == pytest.approx([sigma] * 3, abs=0.02)
    assert np.corrcoef(sample.reshape(3, -1)) == pytest.approx(BETWEEN_MEASURES, abs=0.02)

    distance = haversine_km(lon, lat)
    band = np.digitize(distance, [0.1, 1, 2, 3, 5, 8, 12, 20, 30])
    for measure, range_km in zip(sample, RANGES_KM[False], strict=True):
        error = np.corrcoef(measure) - np.exp(-3 * distance / range_km)
        assert max(abs(error[band == b].mean()) for b in np.unique(band)) < 0.03


def test_without_spatial_correlation_only_measures_correlate():
    sample = fields.within_event(np.zeros(3), np.zeros(3), 40_000, seed=2, correlation="none")
    expected = np.kron(BETWEEN_MEASURES, np.eye(3))
    assert np.cov(sample.reshape(9, -1)) == pytest.approx(expected, abs=0.025)


def test_between_event_residuals_correlate_by_measure_and_not_with_within_event_ones():
    between = fields.between_event(40_000, seed=3)
    within = fields.within_event(np.zeros(1), np.zeros(1), 40_000, seed=3)[:, 0]
    expected = np.kron(np.eye(2), BETWEEN_MEASURES)
    assert np.cov(np.vstack([between, within])) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("truncation", [0.5, 2.0, 3.0, 99.0])
def test_truncation_keeps_each_value_at_its_quantile(truncation):
    normal = fields.between_event(20_000, seed=4).astype(float)
    expected = stats.truncnorm(-truncation, truncation).ppf(stats.norm.cdf(normal))
    truncated = fields.between_event(20_000, seed=4, truncation=truncation)
    assert np.abs(truncated - expected).max() < 1e-5
    assert np.abs(truncated).max() <= truncation


def test_truncation_at_zero_leaves_the_median():
    assert not fields.within_event(*grid(1, 3), 5, seed=1, truncation=0).any()


def test_sites_at_one_place_share_their_residuals():
    sample = fields.within_event(np.array([180, 20, -180.0]), np.full(3, 10.0), 9, seed=1)
    assert np.array_equal(sample[:, 0], sample[:, 2])
    assert not np.array_equal(sample[:, 0], sample[:, 1])


@pytest.mark.parametrize("n_sites", [0, 1, 2, 24, 25, 26, 40])
def test_any_number_of_sites_can_be_sampled(n_sites):
    lon, lat = (values[:n_sites] for values in grid(1))
    sample = fields.within_event(lon, lat, 3, seed=1)
    assert (sample.shape, sample.dtype) == ((3, n_sites, 3), np.float32)
    assert np.isfinite(sample).all()


def test_site_order_does_not_change_correlated_fields():
    lon, lat = LAYOUTS["clusters"]
    order = np.random.default_rng(0).permutation(len(lon))
    shuffled = fields.within_event(lon[order], lat[order], 20, seed=7)
    assert np.array_equal(shuffled, fields.within_event(lon, lat, 20, seed=7)[:, order])


@pytest.mark.parametrize("model", fields.CORRELATIONS)
def test_more_fields_extend_a_sample_however_many_are_drawn_at_once(model, monkeypatch):
    sampler = fields.field_sampler(*grid(2, 8), model, truncation=3)
    whole = sampler.draw(100, seed=7)
    assert not np.array_equal(whole, sampler.draw(100, seed=8))
    assert len(np.unique(whole[0, 0])) == 100
    monkeypatch.setattr(fields, "_SLAB_VALUES", 1)
    for count in (1, 16, 37, 100):
        assert np.array_equal(sampler.draw(count, seed=7), whole[..., :count])


def run_python(code, **environment):
    prelude = "import sys, hashlib, numpy as np; from lossengine.hazard.fields.residuals import *\n"
    command = [sys.executable, "-c", prelude + code]
    return subprocess.check_output(command, env=os.environ | environment, text=True).strip()


def test_fields_are_the_same_for_any_number_of_library_threads():
    code = (
        "lon, lat = np.random.default_rng(0).random((2, 3000))\n"
        "print(hashlib.sha256(within_event(lon, lat, 64, 1, truncation=3)).hexdigest())"
    )
    one, four = (run_python(code, OPENBLAS_NUM_THREADS=n, OMP_NUM_THREADS=n) for n in "14")
    assert one == four


def test_fields_without_spatial_correlation_do_not_load_scipy():
    code = "within_event(np.zeros(5), np.zeros(5), 3, 1, 'none', 3); print('scipy' in sys.modules)"
    assert run_python(code) == "False"


def test_memory_stays_within_its_estimate():
    lon, lat = np.random.default_rng(0).random((2, 20_000))
    fields.within_event(lon[:50], lat[:50], 1, seed=1)  # loads the libraries
    tracemalloc.start()
    fields.within_event(lon, lat, 200, seed=1, truncation=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= fields.memory_bytes(20_000, 200) < 2 * peak


def test_a_split_sigma_adds_up_to_the_total():
    tau, phi = fields.split_sigma(np.array([0.6]))
    assert (tau[0], np.hypot(tau, phi)[0]) == pytest.approx((0.3, 0.6))


def test_a_site_without_a_position_is_refused():
    with pytest.raises(InputError, match="position for every geounit"):
        fields.within_event(np.array([1, np.nan]), np.zeros(2), 1, seed=1)
