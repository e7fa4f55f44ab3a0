"""Users' models as Python objects and as entry points."""

import sys

import numpy as np
import pandas as pd
import pytest

from lossengine.errors import InputError
from lossengine.hazard import gmpe

SIGMAS = {"pga_sigma": 0.6, "sa03_sigma": 0.7, "sa10_sigma": 0.8}
SITES = {"mag": 6.0, "rjb": [10.0, 50.0], "vs30": 400}


def simple(mag, rjb):
    pga = mag / (10 + rjb)
    return {"pga_g": pga, "sa03_g": 2 * pga, "sa10_g": pga / 2} | SIGMAS


class Regional:
    name = "regional"
    magnitude_scale = "ML"
    rock_vs30 = 900

    def __init__(self):
        self.ranges = {"rjb": (0, 30)}

    def predict(self, mag, rjb, factor=2):
        parts = {
            f"{m}_{p}": v for m in ("pga", "sa03", "sa10") for p, v in [("tau", 0.3), ("phi", 0.4)]
        }
        return (factor * pd.DataFrame(simple(mag, rjb)).filter(like="_g")).assign(**parts)


def test_a_function(motion):
    found = motion(simple, SITES)
    assert found["sa03_g"].tolist() == pytest.approx([0.6, 0.2])
    assert found["sa10_sigma"].tolist() == [0.8, 0.8]


@pytest.mark.parametrize("given", [Regional, Regional()])
def test_an_object_with_declarations(motion, given):
    found = motion(given, SITES)
    assert found["pga_g"].tolist() == pytest.approx([0.6, 0.2])
    assert found["pga_sigma"].tolist() == pytest.approx([0.5, 0.5])
    assert "regional is used beyond its valid range: 1 of 2" in found.attrs["warnings"][0]
    model = gmpe.get_model(given)
    assert (model.magnitude_scale, model.rock_vs30) == ("ML", 900)


def test_a_function_sees_flat_columns_and_cannot_spoil_the_inputs():
    def careless(mag, rjb):
        assert mag.shape == rjb.shape == (rjb.size,)
        rjb += 10
        return simple(mag, rjb)

    inputs = {"mag": np.array([4.0, 6.0]), "rjb": np.array([[0.0, 10.0], [20.0, 40.0]])}
    found = gmpe.predict(gmpe.get_model(careless), inputs)
    assert np.exp(found.ln_median[0]).ravel() == pytest.approx([0.2, 0.2, 0.1, 0.1])
    assert inputs["rjb"][0, 0] == 0


def test_site_inputs_that_are_not_given_are_estimated_and_stated(motion):
    def basin(mag, rjb, vs30, z2pt5, f0):
        return simple(mag, rjb) | {"sa10_g": z2pt5 / f0}

    found = motion(basin, SITES)
    assert found["sa10_g"][0] == pytest.approx(np.exp(7.089 - 1.144 * np.log(400)) / 15)
    assert len(found.attrs["assumptions"]) == 2


def test_motion_in_another_unit_draws_a_warning(motion):
    found = motion(lambda mag, rjb: simple(981 * mag, rjb), SITES)
    assert "Check that it returns g" in found.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda mag, r_jb: {}, "'r_jb', which is not an input. Did you mean 'rjb'"),
        (lambda **inputs: {}, "does not take mag"),
        (lambda mag: (0.1, 0.6), "must return a dict"),
        (lambda mag: {"pga_g": 0.1}, "returns no pga_sigma"),
        (lambda mag: {"pga_g": 0.1, "pga_sigma": 0.6}, r"does not give Sa\(0.3 s\)"),
        (lambda mag: {"pga_g": 0.1} | SIGMAS, "returns no sa03_g"),
        (lambda mag: simple(mag, 50) | {"pga_sigm": 1}, "Did you mean 'pga_sigma'"),
        (lambda mag: simple(mag, 50) | {"pga_tau": 0.3}, "returns no sa03_tau"),
        (lambda mag: simple(mag, 50) | {"pga_g": -2.3}, "not their logarithms"),
        (lambda mag: simple(mag, 50) | {"pga_g": [0.1, 0.2, 0.3]}, "one per site"),
        (lambda mag, rjb: simple(mag, np.where(rjb < 20, np.nan, rjb)), "finite pga at.*rjb = 10"),
    ],
)
def test_a_faulty_function_is_refused(motion, function, message):
    with pytest.raises(InputError, match=message):
        motion(function, SITES)


@pytest.mark.parametrize(
    ("key", "value"),
    [("magnitude_scale", "mb"), ("rock_vs30", 0.8), ("ranges", {"rrup": (0, 100)})],
)
def test_a_faulty_declaration_is_refused(key, value):
    model = Regional()
    setattr(model, key, value)
    with pytest.raises(InputError, match=key):
        gmpe.get_model(model)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a package as pip would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "our_models", sys.modules[__name__])

    def lay_out(package, *lines):
        info = tmp_path / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[lossengine.gmpes]", *lines]))

    return lay_out


def test_an_entry_point_is_found_by_name_and_listed(motion, install):
    install("ours", "ours_2024 = our_models:Regional")
    assert motion("ours_2024", SITES)["pga_g"].tolist() == pytest.approx([0.6, 0.2])
    assert gmpe.catalogue()[-1]["name"] == "ours_2024"


def test_an_entry_point_cannot_replace_a_built_in_model(install):
    install("ours", "boore_2014 = our_models:simple")
    assert gmpe.get_model("boore_2014").component == "RotD50"


def test_a_broken_entry_point_is_reported_and_spoils_no_listing(install):
    install("ours", "broken = our_models:absent")
    with pytest.raises(InputError, match="cannot be loaded from our_models:absent"):
        gmpe.get_model("broken")
    assert "cannot be loaded" in gmpe.catalogue()[-1]["title"]


def test_two_packages_with_one_name_are_refused(install):
    install("first", "twice = our_models:simple")
    install("second", "twice = our_models:Regional")
    with pytest.raises(InputError, match="Uninstall one"):
        gmpe.get_model("twice")
