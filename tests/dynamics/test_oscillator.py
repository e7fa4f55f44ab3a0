"""The oscillator against closed forms and OpenSeesPy."""

import numpy as np
import pandas as pd
import pytest
from accelerograms import SWEEP
from scipy import signal

from lossengine.buildings.capacity import Capacity, from_points
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.buildings.types import Structure
from lossengine.dynamics.oscillator import NonlinearOscillator
from lossengine.dynamics.records import Record
from lossengine.errors import InputError

G = 9.80665
LOOPS = ["bilinear", "peak-oriented", "pinching", "pinching-degrading"]
DY = 0.2 * G * (0.5 / (2 * np.pi)) ** 2  # 0.2 g at 0.5 s
PLASTIC = Capacity((DY, 10 * DY), (0.2, 0.2))
STEP = Record("step", np.ones(1000), 0.002)


def oscillator(loops="bilinear", damping_pct=0.0, curve=PLASTIC, **keys):
    return NonlinearOscillator(Structure(curve, damping_pct), loops, **keys)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.2])
def test_a_sudden_load_overshoots_by_the_damped_factor(damping):
    overshoot = 1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    found = oscillator(damping_pct=100 * damping).peak_m(STEP, 0.05)
    assert found == pytest.approx(DY / 4 * overshoot, rel=1e-3)


@pytest.mark.parametrize("loops", LOOPS)
def test_a_sudden_load_yields_until_its_work_is_spent(loops):
    # p d = fy (d - dy / 2), so a load of 0.8 fy gives a ductility of 2.5.
    short = Record("step", np.ones(400), 0.002)
    assert oscillator(loops).peak_m(short, 0.16) == pytest.approx(2.5 * DY, rel=1e-3)


def test_a_vertical_drop_gives_up_its_energy():
    # The strength halves at yield. p d = fy dy / 2 + fy (d - dy) / 2 has no root for p > fy / 2.
    curve = from_points([DY, DY, 10 * DY], [0.2, 0.1, 0.1])
    building = oscillator("pinching", curve=curve, collapse_m=curve.du_m)
    assert building.peak_m(STEP, 0.099) == pytest.approx(0.99 * DY, rel=1e-3)
    assert building.peak_m(STEP, 0.15) > curve.du_m
    assert building.history(STEP, 0.15)[-1, 1] == 0


def test_the_spectrum_is_that_of_scipys_linear_system():
    periods_s, time_s = [0.1, 0.6, 3.0], np.arange(len(SWEEP.acceleration_g)) * SWEEP.step_s
    for period_s, found in zip(periods_s, SWEEP.spectrum_g(periods_s), strict=True):
        omega = 2 * np.pi / period_s
        system = [omega**2], [1, 0.1 * omega, omega**2]
        assert found == pytest.approx(
            np.abs(signal.lsim(system, SWEEP.acceleration_g, time_s)[1]).max()
        )
    elastic_m = oscillator(damping_pct=5).peak_m(SWEEP, 0.01)
    assert elastic_m == pytest.approx(0.01 * SWEEP.spectrum_g([0.5])[0] / 0.2 * DY, rel=2e-3)


def test_peaks_are_those_of_opensees(reference):
    """Its Pinching4 also degrades before yield, where ours stays linear."""
    for row in pd.read_csv(reference / "opensees_peaks.csv").itertuples():
        curve = Capacity(*(tuple(map(float, text.split())) for text in (row.sd_m, row.sa_g)))
        if row.loops == "pinching-degrading" and row.peak_m < curve.dy_m:
            continue
        allowed = 0.05 if row.loops == "pinching-degrading" else 0.01
        assert oscillator(row.loops, 5, curve).peak_m(SWEEP) == pytest.approx(row.peak_m, allowed)


@pytest.mark.parametrize("loops", LOOPS)
@pytest.mark.parametrize(
    "name", ["URML-pre", "S_LFINF-DUH_H2-capacity", "CR_LFM-CDL-5_H3-capacity"]
)
def test_no_rule_passes_the_strength_or_gives_out_energy(name, loops):
    structure = built_in_type(name).structure
    building = NonlinearOscillator(structure, loops)
    scale = building.scales_reaching(SWEEP, np.array([structure.capacity.du_m / 2]), 1.05)[0]
    sd_m, sa_g = building.history(SWEEP, scale).T
    assert np.abs(sd_m).max() > 2 * structure.capacity.dy_m
    assert np.abs(sa_g).max() <= max(structure.capacity.sa_g) * (1 + 1e-9)
    work = np.cumsum(np.diff(sd_m) * (sa_g[1:] + sa_g[:-1]) / 2)
    assert work.min() >= 0
    assert work[-1] > structure.capacity.area(np.array(structure.capacity.dy_m))


def test_the_scale_that_reaches_a_displacement():
    # Under a sudden load the ductility is 1 / (2 (1 - p / fy)), and 2 p / fy while elastic.
    short = Record("step", np.ones(400), 0.002)
    found = oscillator().scales_reaching(short, DY * np.array([0.5, 1, 2]), 1.02)
    np.testing.assert_allclose(found, 0.2 * np.array([0.25, 0.5, 0.75]), rtol=2e-3)


@pytest.mark.parametrize("value", [np.nan, 1e300])
def test_a_failed_analysis_is_an_error(value):
    with pytest.raises(InputError, match=r"'bad' does not converge.*cannot count as safe"):
        oscillator().peak_m(Record("bad", np.append(SWEEP.acceleration_g, [value] * 3), 0.005))
