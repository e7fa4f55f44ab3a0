import numpy as np
import pytest
from scipy import integrate, stats

from lossengine.errors import InputError
from lossengine.hazard.sources.hazard_curves import exceedance_rates, return_period_rates

LEVELS_G = np.array([0.001, 0.05, 0.2, 0.8, 50])
LN_MEDIAN = np.log([[0.1, 0.3], [0.02, 0.06]])
RATES = np.array([0.01, 0.002])


@pytest.mark.parametrize("truncation", [None, 1.5, 3])
def test_rates_follow_the_truncated_lognormal(truncation):
    sigma = np.array([0.7, 0.5])
    law = stats.truncnorm(-truncation, truncation) if truncation else stats.norm()
    expected = law.sf((np.log(LEVELS_G)[:, None] - LN_MEDIAN[:, None]) / sigma) @ RATES
    found = exceedance_rates(LN_MEDIAN, sigma, RATES, LEVELS_G, truncation)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("sigma", "truncation"), [(0.0, None), (0.0, 3), (0.6, 0)])
def test_without_scatter_a_rupture_counts_when_its_median_exceeds(sigma, truncation):
    found = exceedance_rates(LN_MEDIAN, np.array(sigma), RATES, LEVELS_G, truncation)
    assert found == pytest.approx(np.array([[12, 12, 2, 0, 0], [12, 2, 0, 0, 0]]) / 1000)


def test_map_rates_integrate_a_loss_that_is_linear_in_log_period_between_maps():
    periods, losses = np.array([475, 50, 2475, 100]), np.array([30, 2, 90, 7])

    def loss_at(rate):
        return np.interp(-np.log(rate), np.log(np.sort(periods)), np.sort(losses))

    expected = integrate.quad(loss_at, 0, 1 / 50, points=1 / periods)[0]
    assert return_period_rates(periods) @ losses == pytest.approx(expected)
    assert return_period_rates(periods).sum() == pytest.approx(1 / 50)


@pytest.mark.parametrize("periods", [[475], [475, 475], [0, 475], [np.nan, 475]])
def test_maps_need_two_different_return_periods(periods):
    with pytest.raises(InputError, match="return_period_years"):
        return_period_rates(periods)
