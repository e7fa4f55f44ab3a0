"""`predict_ground_motion` with tables as users have them."""

import doctest

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lossengine import predict
from lossengine.errors import InputError
from lossengine.predict import predict_ground_motion

SITE = {"mag": 7.0, "rake": 0, "rjb": 10, "vs30": 760}


def test_the_example_runs():
    assert doctest.testmod(predict) == (0, 2)


def test_rows_keep_their_index_and_columns_and_the_input_is_untouched(motion, table):
    rows = table("boore_2014").sample(frac=1, random_state=1).assign(station="007")
    rows.index = ["same", "label"] * 80
    before = rows.copy()
    found = motion("boore_2014", rows)
    pd.testing.assert_frame_equal(rows, before)
    pd.testing.assert_frame_equal(found[rows.columns], rows, rtol=1e-4)


def test_an_empty_row_gets_blanks_and_shifts_nothing(motion, table):
    rows = table("boore_2014").head(4).astype(float)
    rows.loc[[0, 2]] = np.nan
    assert_allclose(motion("boore_2014", rows)["pga_g"], rows["pga_g"], rtol=1e-4)


def test_a_model_with_only_a_total_sigma_leaves_no_other_models_parts(motion, table):
    found = motion("spudich_1999", table("boore_2014"))
    assert "pga_tau" in found
    assert "pga_tau" not in motion("toro_1997", found)


def test_a_file_from_a_european_spreadsheet(motion, table, tmp_path):
    rows = table("boore_2014").head(20).assign(station="007", rrup=12.5)
    rows.to_csv(tmp_path / "sites.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    found = motion("boore_2014", tmp_path / "sites.csv")
    assert_allclose(found["sa10_g"], rows["sa10_g"], rtol=1e-4)
    assert found.loc[0, ["station", "rrup"]].tolist() == ["007", 12.5]


def test_the_geounits_column_names_and_booleans_are_understood(motion, table):
    rows = table("chiou_youngs_2014").rename(columns={"z1pt0": "z1pt0_m"})
    found = motion("chiou_youngs_2014", rows.astype({"vs30measured": bool}))
    assert_allclose(found[["sa10_g", "sa10_phi"]], rows[["sa10_g", "sa10_phi"]], rtol=1e-4)


def test_rows_outside_the_range_raise_one_warning():
    with pytest.warns(UserWarning, match="2 of 3 predictions lie outside rjb 0 to 400") as raised:
        predict_ground_motion("boore_2014", SITE | {"rjb": [10, 500, 600]})
    assert len(raised) == 1


def test_a_missing_rake_warns_where_the_model_has_no_term_for_it():
    with pytest.warns(UserWarning, match="taken as strike-slip"):
        predict_ground_motion("akkar_2014_rjb", SITE | {"rake": [0, None]})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rjb": [10, -5]}, "row 3, rjb: '-5' is negative"),
        ({"vs30": [760, None]}, "row 3, vs30: the value is missing"),
        ({"vs30": 0.76}, "row 2, vs30: '0.76' is below 50"),
        ({"mag": "big"}, "row 2, mag: 'big' is not a number"),
        ({"rjb": [1, 2], "vs30": [300, 400, 500]}, "differ in length"),
        ({"z1pt0": 40, "z1pt0_m": 400}, "both z1pt0 and z1pt0_m"),
    ],
)
def test_bad_input_is_placed(changes, message):
    with pytest.raises(InputError, match=message):
        predict_ground_motion("boore_2014", SITE | changes)


def test_every_missing_column_is_named():
    with pytest.raises(InputError, match=r"(?s)hypo_depth: this column is missing.*rrup: this"):
        predict_ground_motion("zhao_2006_crustal", SITE)


def test_a_code_without_a_term_is_placed():
    with pytest.raises(InputError, match=r"row 3, eshm20_region: '6' has no term"):
        predict_ground_motion(
            "kotha_2020_eshm20", SITE | {"hypo_depth": 10, "eshm20_region": [1, 6]}
        )
