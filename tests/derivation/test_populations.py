"""Sampled buildings, and the fragility that is fitted to them."""

import math

import numpy as np
import pytest
from scipy import stats

from lossengine.buildings.capacity import Capacity, bilinear
from lossengine.buildings.types import Structure
from lossengine.derivation import fit
from lossengine.derivation.mechanics.dispersion import PointScatter, disperse
from lossengine.derivation.mechanics.population import Distribution, latin_hypercube
from lossengine.derivation.specification.distributions import Population
from lossengine.errors import InputError
from lossengine.response.methods.registry import STATIC_METHODS
from lossengine.response.performance_point import performance_point

ROCK = {"spectrum": "ec8-1", "ec8_class": "A"}
SPREAD = {"beam_span_m": {"mean": 5, "cov": 0.2}, "beam_depth_m": {"min": 0.4, "max": 0.6}}
FIXED_STRAINS = {
    "significant_concrete_strain": 0.0045,
    "significant_steel_strain": 0.0125,
    "collapse_concrete_strain": 0.0075,
    "collapse_steel_strain": 0.0225,
}


def test_a_latin_hypercube_has_one_value_in_every_slice():
    laws = {"a": Distribution("uniform", low=2, high=3), "b": Distribution("normal", 10, 1)}
    sample = latin_hypercube(laws, 200, seed=4)
    for shares in (sample["a"] - 2, stats.norm.cdf(sample["b"], 10, 1)):
        assert sorted((shares * 200).astype(int)) == list(range(200))
    assert abs(np.corrcoef(sample["a"], sample["b"])[0, 1]) < 3 / math.sqrt(200)


@pytest.mark.parametrize("kind", ["normal", "lognormal", "gamma"])
def test_a_distribution_has_its_stated_moments_and_keeps_to_its_bounds(kind):
    laws = {"free": Distribution(kind, 4, 0.8), "cut": Distribution(kind, 4, 0.8, 3.5, 6)}
    sample = latin_hypercube(laws, 20_000, seed=1)
    assert (sample["free"].mean(), sample["free"].std()) == pytest.approx((4, 0.8), abs=0.002)
    assert (sample["cut"].min(), sample["cut"].max()) == pytest.approx((3.5, 6), abs=0.005)


def test_correlation_reorders_a_sample_and_keeps_its_values():
    laws = {key: Distribution("normal", 10, 1) for key in "ab"}
    plain, paired = (
        np.array([[m["a"], m["b"]] for m in Population(size=2000, correlations=pairs).sample(laws)])
        for pairs in ([], [("a", "b", -0.7)])
    )
    assert np.corrcoef(paired.T)[0, 1] == pytest.approx(-0.7, abs=0.01)
    assert (np.sort(plain, axis=0) == np.sort(paired, axis=0)).all()


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_scattered_curves_have_the_stated_means_and_scatter(distribution):
    central = Capacity((0.05, 0.2, 0.5), (0.25, 0.45, 0.35))
    covs = (0.1, 0.12, 0.15), (0.1, 0.15, 0.15)
    draws, _ = disperse(central, PointScatter(*covs, 0.8, 0.6, 0.3, distribution, 6), 4000, seed=2)
    points = np.array([[*draw.sd_m, *draw.capacity.sa_g] for draw in draws])
    assert points.mean(axis=0) == pytest.approx([*central.sd_m, *central.sa_g], rel=0.01)
    assert points.std(axis=0) / points.mean(axis=0) == pytest.approx(np.ravel(covs), rel=0.05)
    assert np.corrcoef(points.T)[[0, 3, 0], [2, 5, 4]] == pytest.approx([0.8, 0.6, 0.3], abs=0.05)


def test_the_fit_is_scipy_s_maximum_likelihood_estimate():
    capacities = np.random.default_rng(0).gamma(5, size=(300, 1)) * [0.1, 0.2, 0.3, 0.5]
    found = fit.lognormal_fit("pga", capacities)
    beta, _, median = stats.lognorm.fit(capacities[:, 2], floc=0)
    assert (found.medians[2], found.betas[2]) == pytest.approx((median, beta))


@pytest.mark.parametrize("name", STATIC_METHODS)
def test_a_building_s_capacity_is_the_pga_whose_performance_point_reaches_it(name):
    structure = Structure(bilinear(0.006, 0.25, 0.04, 0.28), 5, (0.6, 0.4, 0.2))
    shape, method = fit.SpectralShape(2.5, 0.15, 0.5, 2), STATIC_METHODS[name]()
    thresholds_m = np.array([0.004, 0.009, 0.02, 0.035])
    pga_g = fit.pga_by_method_g(structure, thresholds_m, shape, method, 1)
    for threshold_m, reaching_g in zip(thresholds_m, pga_g, strict=True):
        below, above = (
            performance_point(method, structure, shape.spectrum(reaching_g * factor), 1)
            for factor in (0.999, 1.001)
        )
        assert below < threshold_m < above


def test_fragility_in_pga_follows_the_secant_period_and_its_damping(row):
    # On the velocity branch Sd = η PGA g 2.5 Tc T / 4π²; limits, T and η are DBELA's check values.
    cases = [(0.07680, 1.2, 1), (0.12902, 1.5554, 0.7978), (0.17894, 1.8317, 0.7328)]
    expected = [d * 4 * math.pi**2 / (eta * 9.80665 * 2.5 * 0.4 * t) for d, t, eta in cases]
    found = row("dbela", fit={"measure": "pga", **ROCK}, beta=0.5)
    assert found["pga_g"][1:] == pytest.approx(expected, rel=1.5e-4)
    assert "dy_m" not in found
    on_soil = row("dbela", fit={"measure": "sa10", **ROCK, "ec8_class": "C"}, beta=0.5)
    assert on_soil["sa10_g"][1:] == pytest.approx(expected, rel=1.5e-4)


@pytest.mark.parametrize("measure", ["sd", "pga"])
def test_a_lognormal_input_gives_its_own_median_and_dispersion(row, measure):
    """Yield follows the span, and at a fixed period past Tc, N2's demand follows the PGA."""
    keys = {"beam_span_m": {"mean": 5, "cov": 0.3}, "mechanism": "beam-sway", **FIXED_STRAINS}
    found = row("dbela", fit={"measure": measure, "method": "n2", **ROCK}, **keys)
    at_the_mean = {"sd": 0.0768, "pga": 0.0768 * 4 * math.pi**2 / (9.80665 * 1.2)}[measure]
    median = found["sd_m" if measure == "sd" else "pga_g"][1]
    assert median == pytest.approx(at_the_mean / math.sqrt(1.09), rel=0.002)
    assert found["moderate_beta"] == pytest.approx(math.sqrt(math.log(1.09)), rel=0.01)


def test_scatter_in_strength_alone_shows_in_displacement_fragility(row):
    """Yield displacement is the same in all, but on the velocity branch demand goes as ay^-0.5."""
    found = row("spbela", ay_g={"mean": 0.3, "cov": 0.3}, fit={"td_s": 10, **ROCK})
    assert found["moderate_sd_m"] == pytest.approx(0.085995, rel=0.03)
    assert found["slight_beta"] == pytest.approx(0.5 * math.sqrt(math.log(1.09)), rel=0.02)
    assert "See add_demand_beta" in found["warnings"]


def test_the_seed_alone_decides_a_population(row):
    first, again, other = (
        row("dbela", population={"size": 60, "seed": seed}, **SPREAD) for seed in (7, 7, 8)
    )
    assert first == again
    assert first["sd_m"] != other["sd_m"]


def test_a_population_of_masonry_samples_the_published_drifts(row):
    found = row("spbela-masonry", ay_g=None, period_s=0.3, population={"size": 1000})
    ln_drift = stats.truncnorm(-1 / 0.35, np.inf, 0.0013, 0.35 * 0.0013).expect(np.log, ub=0.01)
    assert found["dy_m"] == pytest.approx(0.698 * 9 * math.exp(ln_drift), rel=0.005)


IMPOSSIBLE = [
    ["beam_span_m", "beam_depth_m", 0.9],
    ["beam_span_m", "collapse_steel_strain", 0.9],
    ["beam_depth_m", "collapse_steel_strain", -0.9],
]


@pytest.mark.parametrize(
    ("model", "changes", "reason"),
    [
        (
            "giovinazzi",
            {"dispersion": {"sd_cov": 0.2, "sa_cov": 0.2, "sd_sa_correlation": 0.9}},
            "impossible together: their matrix is not positive semi-definite",
        ),
        ("dbela", {"population": {"correlations": IMPOSSIBLE}, **SPREAD}, "impossible together"),
        ("dbela", {"population": {"correlations": [["storeys", "x", 1]]}}, "which is not sampled"),
        ("dbela", {"dispersion": {"sd_cov": 0.2, "sa_cov": 0.2}, **SPREAD}, "already vary"),
        ("dbela", {"beam_span_m": {"mean": 5}}, "beam_span_m: one of these keys is required"),
        ("dbela", {"beam_span_m": {"mean": 5, "cv": 0.2}}, "cv: unknown key. Did you mean 'cov'"),
        ("dbela", {"beam_span_m": {"mean": 5, "cov": 0.1, "min": 9}}, "leave almost nothing"),
        ("dbela", {"fit": {"spectrum": "spbela"}}, "random shape needs measure"),
        ("dbela", {"fit": {"measure": "pga"}}, "Add spectrum"),
        ("giovinazzi", {"population": {"size": 30}}, "barely differ"),
        ("giovinazzi", {"dispersion": {"sd_cov": [0.1] * 3, "sa_cov": 0.2}}, "curve has 2 points"),
    ],
)
def test_a_faulty_population_is_refused_with_the_reason(row, model, changes, reason):
    with pytest.raises(InputError, match=reason):
        row(model, **changes)
