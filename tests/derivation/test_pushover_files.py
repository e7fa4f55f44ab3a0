"""Pushover curves as analysis programs and spreadsheets save them."""

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.errors import InputError

ROOF_M = np.array([0, 0.025, 0.05, 0.125, 0.25])
SHEAR_KN = np.array([0, 1961.33, 2745.862, 2941.995, 1765.197])
LISTS = {"roof_m": None, "base_shear_kn": None}
FACTORS = {"participation_factor": None, "modal_mass_t": None}


def columns(heading, *series):
    return "\n".join([heading, *(",".join(map(str, cells)) for cells in zip(*series, strict=True))])


def across(label, values):
    return ",".join([label, *map(str, values)])


USUAL = columns("roof_m,base_shear_kn", ROOF_M, SHEAR_KN)
TOOLKIT = "\n".join(
    [
        "Vb-droof,TRUE,,,,",
        "Ground heights [m],4,5",
        "Regular heights [m],3,3.5",
        "Gamma participation factors,1.4,1.25",
        "Effective modal masses [ton],700,1000",
        "Number storeys,3,4",
        across("Vb1 [kN]", SHEAR_KN / 2),
        across("droof1 [m]", ROOF_M / 2),
        across("Vb2 [kN]", SHEAR_KN),
        across("droof2 [m]", ROOF_M),
    ]
)


@pytest.fixture
def from_text(tmp_path, row):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "curve.csv").write_text(text, encoding=encoding)
        return row("pushover", curve=str(tmp_path / "curve.csv"), **LISTS, **keys)

    return read


def assert_is_the_usual_curve(found):
    expected = (2 * (0.1 - 0.0242 / 0.3), 0.3, 0.15)
    assert (found["dy_m"], found["ay_g"], found["du_m"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (USUAL, {}),
        (USUAL, {"encoding": "utf-16"}),
        (USUAL.replace(",", ";").replace(".", ","), {}),
        (f"Pushover in X\n\n{USUAL}\n\n", {}),
        (columns("Base Force (N),Monitored Displ (mm)", SHEAR_KN * 1000, ROOF_M * 1000), {}),
        (columns("Displacement [in],Shear [kips]", ROOF_M / 0.0254, SHEAR_KN / 4.44822162), {}),
        (
            columns(
                "Step,Displacement,BaseForce\nUnitless,cm,KN", range(5), ROOF_M * 100, SHEAR_KN
            ),
            {},
        ),
        (columns("sd_cm,sa_g", ROOF_M * 80, SHEAR_KN / 9806.65), FACTORS),
        (columns("Sd (m),Sa (m/s²)", ROOF_M * 0.8, SHEAR_KN / 1000), FACTORS),
        (
            columns("U1,FX", ROOF_M, SHEAR_KN / 9.80665),
            {
                "displacement_column": "U1",
                "force_column": "FX",
                "displacement_unit": "m",
                "force_unit": "tf",
            },
        ),
        (TOOLKIT, {"curve_number": 2, **FACTORS}),
        (TOOLKIT, {"displacement_column": "droof2 [m]", "force_column": "Vb2 [kN]", **FACTORS}),
    ],
)
def test_every_layout_gives_the_same_curve(from_text, text, keys):
    assert_is_the_usual_curve(from_text(text, **keys))


def test_a_workbook_and_a_dataframe_give_the_same_curve(row, tmp_path):
    frame = pd.DataFrame({"roof_m": ROOF_M, "base_shear_kn": SHEAR_KN})
    frame.to_excel(tmp_path / "curve.xlsx", index=False)
    for source in (frame, tmp_path / "curve.xlsx"):
        assert_is_the_usual_curve(row("pushover", curve=source, **LISTS))


def test_the_toolkit_s_rows_give_the_height_and_the_entry_overrules_them(from_text):
    found = from_text(TOOLKIT, curve_number=2, participation_factor=None, modal_mass_t=2000)
    assert (found["height_m"], found["ay_g"]) == pytest.approx((5 + 3 * 3.5, 0.15))


@pytest.mark.parametrize(
    ("text", "keys", "reason"),
    [
        (columns("displacement,shear", ROOF_M, SHEAR_KN), {}, "no unit. Set displacement_unit"),
        (USUAL, {"force_unit": "N"}, "base_shear_kn: force_unit contradicts the heading"),
        (USUAL.replace("kn\n", "kn\nmm,kN\n"), {}, "row 2, roof_m: this unit contradicts"),
        (USUAL.replace("2745.862", ""), {}, "row 4, base_shear_kn: the value is missing"),
        (USUAL.replace("0.05,", "0.01,"), {}, "row 4: the displacement goes back"),
        (
            columns("roof_m,sa_g", ROOF_M, SHEAR_KN / 1e4),
            {"force_column": "sa_g"},
            "does not go with",
        ),
        (columns("a,b", ROOF_M, SHEAR_KN), {}, "Head the columns roof_m and base_shear_kn"),
        ("0 0\n2e-2 100\n0.1 120", {}, "no headings. Add a first row"),
        (TOOLKIT, {}, "Choose with curve_number"),
        (
            TOOLKIT,
            {"displacement_column": "droof2 m", "force_column": "Vb1 kN"},
            "different curves",
        ),
        (TOOLKIT.replace("1.4,", "#REF!,"), {"curve_number": 1}, "row 4, Gamma.*not a number"),
        (TOOLKIT, {"curve_number": 3}, "for curve 3"),
        (TOOLKIT.removesuffix(",0.25"), {"curve_number": 2}, "has 4 values and Vb2"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_place(from_text, text, keys, reason):
    with pytest.raises(InputError, match=reason):
        from_text(text, **keys)


def test_the_toolkit_s_sample_imports_with_its_stated_peak(row, samples):
    curve = samples / "pushover" / "capacity_curves_Vb-droof.csv"
    found = row("pushover", curve=curve, **LISTS, **FACTORS)
    assert found["ay_g"] * 406 * 9.80665 == pytest.approx(2093.9)
    assert (found["roof_factor"], found["height_m"]) == (1.29, 31)
    assert "peak base shear 2093.9 kN" in found["description"]
    assert "the stated period is 1.61 s" in found["warnings"]


def test_curves_under_one_label_count_in_order(tmp_path):
    rows = "Sd1 [m],0,0.02,0.1\nSa1 [g],0,0.3,0.3\nSd1 [m],0,0.02,0.12\nSa1 [g],0,0.2,0.2\n"
    (tmp_path / "curves.csv").write_text(rows)
    keys = {"building_type": "x", "model": "pushover", "like": "C3L-low", "curve_number": 2}
    types = lossengine.derive(keys | {"curve": str(tmp_path / "curves.csv")})
    assert types.loc[0, ["du_m", "au_g"]].tolist() == pytest.approx([0.12, 0.2])
