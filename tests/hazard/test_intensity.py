import numpy as np
import pytest

from lossengine.errors import InputError
from lossengine.hazard.intensity import worden_2012


@pytest.mark.parametrize(
    ("measure", "motion"),
    [
        ("pga", np.array([2.76, 6.2, 11.5, 21.5, 40.1, 74.7]) / 100),
        ("pgv", np.array([1.41, 4.65, 9.64, 20, 41.4, 85.8])),
    ],
)
def test_intensities_iv_to_ix_have_the_motions_of_shakemaps_legend(measure, motion):
    """The legend's figures are recalled; they have three digits."""
    assert worden_2012(measure, motion) == pytest.approx([4, 5, 6, 7, 8, 9], abs=0.02)


@pytest.mark.parametrize("measure", ["pga", "pgv", "sa03", "sa10", "sa30"])
def test_the_two_lines_of_each_relation_meet(measure):
    assert np.abs(np.diff(worden_2012(measure, np.geomspace(1e-5, 1e3, 5000)))).max() < 0.02


def test_no_motion_is_intensity_one_and_missing_motion_stays_missing():
    found = worden_2012("pgv", np.array([0, np.nan, 1e4]))
    assert found == pytest.approx([1, np.nan, 10], nan_ok=True)


def test_a_period_without_a_relation_is_refused():
    with pytest.raises(InputError, match=r"Sa\(0.6 s\) cannot be converted"):
        worden_2012("sa06", np.ones(1))
