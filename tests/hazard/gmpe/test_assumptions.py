"""Magnitude scales, missing site inputs and valid ranges."""

import numpy as np
import pytest

from lossengine.errors import InputError
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.plausibility import TRIAL

NAN = np.nan


def convert(name, mw, ms=NAN, ml=NAN):
    return gmpe.native_magnitude(gmpe.get_model(name), mw, ms, ml)


def test_a_model_in_mw_ignores_other_magnitudes():
    assert convert("boore_2014", 6.5, ms=7, ml=6) == (6.5, None)


def test_a_given_ms_is_used_without_a_note():
    assert convert("ambraseys_1996", 6.5, ms=6.8) == (6.8, None)


@pytest.mark.parametrize(("mw", "ms"), [(5.42, 5.0), (6.09, 6.0), (7.01, 7.0), (8.0, 8.0)])
def test_ms_is_converted_after_scordilis_with_a_note(mw, ms):
    magnitude, note = convert("ambraseys_1996", mw)
    assert magnitude == pytest.approx(ms)
    assert f"Scordilis (2006). Mw {mw:g} became {ms:.2f}. Give the rupture's ms" in note


def test_only_the_missing_magnitudes_are_converted():
    magnitude, note = convert("ambraseys_1996", [7.01, 7.01], [NAN, 7.3], [NAN, NAN])
    assert magnitude == pytest.approx([7.0, 7.3])
    assert "converted" in note


@pytest.mark.parametrize(
    ("given", "expected", "converted"),
    [
        ((6.9, 6.8, 6.5), 6.8, False),
        ((5.6, 5.6, 5.4), 5.4, False),
        ((5.6, 5.3, 5.6), 5.6, False),
        ((5.205, NAN, NAN), 5.0, True),
        ((5.611, NAN, NAN), 5.5, True),  # its Ms would be 5.29
        ((7.01, NAN, 6.5), 7.0, True),
    ],
)
def test_sabetta_pugliese_takes_ms_where_both_scales_reach_5_5(given, expected, converted):
    magnitude, note = convert("sabetta_pugliese_1996", *given)
    assert (magnitude, note is not None) == (pytest.approx(expected), converted)


@pytest.mark.parametrize(
    ("name", "column", "depth"),
    [  # for Vs30 300: the first from its paper's equation 17, the others from pygmm 0.8.0
        ("abrahamson_silva_2008", "z1pt0", 426.40),
        ("abrahamson_2014", "z1pt0", 453.375),
        ("chiou_youngs_2014", "z1pt0", 459.089),
        ("campbell_bozorgnia_2014", "z2pt5", 1.75747),
    ],
)
def test_a_missing_basin_depth_is_estimated_from_vs30(motion, name, column, depth):
    site = TRIAL | {"vs30": 300, column: [NAN, depth, 3 * depth]}
    found = motion(name, site)
    assert found["sa10_g"][0] == pytest.approx(found["sa10_g"][1], rel=1e-4)
    assert found["sa10_g"][2] > 1.02 * found["sa10_g"][0]
    assert any("estimated from Vs30" in note for note in found.attrs["assumptions"])


def test_nothing_is_assumed_when_everything_is_given(motion):
    assert motion("chiou_youngs_2014", TRIAL).attrs["assumptions"] == []


def test_an_unknown_rake_is_stated():
    notes = [gmpe.assumptions(gmpe.get_model(n), ()) for n in ("bindi_2014_rjb", "sadigh_1997")]
    assert "unspecified faulting" in notes[0][0]
    assert "strike-slip faulting" in notes[1][0]


def test_one_warning_counts_the_predictions_outside_each_range():
    model = gmpe.get_model("boore_atkinson_2008")
    inputs = {
        "mag": np.array([8.0, 8.3]),
        "rjb": np.array([[10, 10], [200, 201], [300, 300]]),
        "vs30": np.array([[150], [400], [400]]),
    }
    counts = gmpe.count_outside(model, inputs)
    assert counts == {"mag": 3, "rjb": 3, "vs30": 2}
    assert gmpe.range_warning(model, counts, 6) == (
        "boore_atkinson_2008 is used beyond its valid range: 3 of 6 predictions lie outside Mw 5 "
        "to 8; 3 of 6 predictions lie outside rjb 0 to 200 km; 2 of 6 predictions lie outside "
        "vs30 180 to 1300 m/s."
    )
    assert gmpe.range_warning(model, {}, 6) is None


def test_normal_faulting_is_outside_the_range_of_sharma(motion):
    found = motion("sharma_2009", mag=6, rake=[0, -90], rjb=20, vs30=800)
    assert "1 of 2 predictions are for normal faulting" in found.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"rjb": NAN}, "needs rjb everywhere"), ({"region": 7}, "no term for eshm20_region = 7")],
)
def test_inputs_that_a_model_cannot_use_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        gmpe.predict(gmpe.get_model("kotha_2020_eshm20"), TRIAL | changes)
