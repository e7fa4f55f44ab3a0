"""The built-in records against the published models of real ones."""

import numpy as np
import pytest

import lossengine
from lossengine.dynamics.simulation import simulated_records


@pytest.fixture(scope="module")
def ln_sa():
    return np.log(simulated_records(1).intensities_g(["pga", "sa03", "sa10"]))


def test_their_spectra_centre_on_the_model(ln_sa):
    middle = {"mag": [6.5], "rjb": 200**0.5, "vs30": (250 * 750) ** 0.5, "rake": np.nan}
    model = lossengine.predict_ground_motion("boore_2014", middle)[["pga_g", "sa03_g", "sa10_g"]]
    np.testing.assert_allclose(ln_sa.mean(axis=0), np.log(model.iloc[0]), atol=0.3)


def test_their_shapes_scatter_as_real_ones_do(ln_sa):
    # Sigmas of 0.61 and 0.69 that correlate at 0.57 give 0.61; magnitude and soil add a little.
    assert 0.55 < np.std(ln_sa[:, 2] - ln_sa[:, 1]) < 0.8


def test_they_last_as_long_as_real_ones_and_end_at_rest():
    durations_s = []
    for record in simulated_records(1).records:
        arias = np.cumsum(record.acceleration_g**2)
        durations_s.append(record.step_s * np.ptp(np.searchsorted(arias / arias[-1], [0.05, 0.95])))
        assert record.acceleration_g[[0, -1]] == pytest.approx(0)
    # Bommer et al. give 12 s for Mw 6.5 at 14 km on 433 m/s.
    assert np.median(durations_s) == pytest.approx(12, rel=0.25)


def test_a_seed_gives_the_same_records():
    assert simulated_records.__wrapped__(1).checksum == simulated_records(1).checksum
