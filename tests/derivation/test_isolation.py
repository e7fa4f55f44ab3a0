"""Base isolation, against the worked cases of Spyrakos's textbook."""

import numpy as np
import pytest
from scipy import stats

from lossengine.derivation.dynamic.rates import HazardCurve, confidence
from lossengine.derivation.mechanics.isolation import Isolated, Spring, in_parallel, in_series
from lossengine.errors import InputError

BUILDING = {
    "of": "riskue-RC1-M-pre",  # it yields at 2.21 cm and 0.156 g, and is slightly damaged at 70 %
    "mass_t": 900,
    "slab_mass_t": 600,
    "bearings": {"stiffness_kn_m": 14788, "damping_pct": 10},
    "travel_limit_m": 0.4,
}


def test_the_worked_building():
    isolated = Isolated.on(Spring(14788, 10), 900 + 600)
    sa_g = 0.4 * (0.6 / isolated.period_s) ** (2 / 3)
    found = (isolated.period_s, isolated.shear_ratio(sa_g), isolated.travel_m(sa_g))
    assert found == pytest.approx((2.0, 0.137, 0.136), rel=0.005)


@pytest.mark.parametrize(
    ("pier_kn_m", "abutments_kn_m", "damping_pct", "published"),
    [
        (17234, 34468, 5, (1.19, 5, 0.107, 855)),
        (17234, 34468, 20, (1.19, 18.5, 0.075, 599)),
        (17234, 34468, 15, (1.19, 14, 0.075, 599)),
        (1500, 13500, 20, (2.02, 19.9, 0.126, 172)),
    ],
)
def test_the_worked_bridges(pier_kn_m, abutments_kn_m, damping_pct, published):
    pier = in_series(Spring(pier_kn_m, damping_pct), Spring(15000, 5))
    deck = Isolated.on(in_parallel([pier, Spring(abutments_kn_m, damping_pct)]), 1529)
    travel_m = deck.travel_m(0.6 * 0.6 / deck.period_s)
    printed_m = round(travel_m, 3)
    found = (deck.period_s, deck.damping_pct, printed_m, pier.stiffness_kn_m * travel_m)
    assert found == pytest.approx(published, rel=0.005)


def medians(found):
    return [found[f"{s}_sa20_g"] for s in ("slight", "moderate", "extensive", "complete")]


def test_the_medians_are_the_old_strengths_over_eta(row):
    found = row("isolation", **BUILDING)
    assert medians(found) == pytest.approx(np.array([0.7, 1, 1, 1]) * 0.156 / (7 / 12) ** 0.5)
    assert "is a proposal" in found["warnings"]
    assert "proposal" in found["description"]


def test_the_travel_limit_caps_every_median(row):
    found = row("isolation", **BUILDING | {"travel_limit_m": 0.068})
    assert medians(found) == pytest.approx([0.137 / 0.7638 / 2] * 4, rel=0.005)


def test_a_building_that_yields_on_its_bearings_is_flagged(row):
    design = {"spectrum": "ec8-1", "ec8_class": "A"}
    weak, sound = (row("isolation", **BUILDING, design=design | {"pga_g": g}) for g in (0.5, 0.2))
    assert "needs strengthening too" in weak["warnings"]
    assert "needs strengthening" not in sound["warnings"]


def test_a_mass_in_kilograms_is_refused(row):
    with pytest.raises(InputError, match="Give the mass in t"):
        row("isolation", **BUILDING | {"mass_t": 9e5})


def test_confidence_is_the_share_of_models_that_meet_the_target():
    levels_g = np.geomspace(0.01, 10, 9)
    curve, median_g = HazardCurve(levels_g, 1e-4 * levels_g**-2.5), np.array([0.8])
    models_g = 0.8 * np.exp(0.2 * stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000)))
    rates = curve.rate_of_reaching(models_g, np.full(1000, 0.3))
    mean = curve.rate_of_reaching(median_g, np.hypot([0.3], 0.2)).item()
    found = confidence(mean, 3e-4, curve.slope(median_g).item(), 0.2)
    assert found == pytest.approx((rates <= 3e-4).mean(), abs=0.002)
    assert np.isnan(confidence(mean, 3e-4, 2.5, 0.0))
