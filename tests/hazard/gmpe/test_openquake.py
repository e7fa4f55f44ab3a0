"""`openquake:ClassName`, against a stand-in for the parts of hazardlib that it calls."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from lossengine.errors import InputError
from lossengine.interop.openquake import gmpe as openquake
from lossengine.interop.openquake.gmpe import find_model

PGA, SA = type("PGA", (), {}), type("SA", (), {})
FACTORS = {"PGA": 1.0, "SA(0.3)": 2.0, "SA(1.0)": 0.5}


class Continuous:
    REQUIRES_RUPTURE_PARAMETERS = frozenset({"mag", "rake"})
    REQUIRES_DISTANCES = frozenset({"rjb"})
    REQUIRES_SITES_PARAMETERS = frozenset({"vs30", "backarc"})
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = "Average Horizontal"
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = (PGA, SA)
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = ("Total", "Inter event", "Intra event")
    DEFINED_FOR_TECTONIC_REGION_TYPE = "Subduction IntraSlab"

    def median(self, ctx, measure):
        source = ctx.mag[0] * (1 + ctx.rake / 90)  # one magnitude per call, as some classes have it
        return FACTORS[measure] * source / ctx.rjb * self.site(ctx.vs30) / (1 + ctx.backarc)

    def site(self, vs30):
        return 400 / vs30


class Classes(Continuous):
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = ("Total",)

    def site(self, vs30):
        return np.where(vs30 > 800, 1, 2)


CLASSES = {"Continuous": Continuous, "Classes": Classes} | {
    name: type(name, (Continuous,), changes)
    for name, changes in {
        "Volcanic": {"REQUIRES_DISTANCES": {"rvolc"}},
        "Vertical": {"DEFINED_FOR_INTENSITY_MEASURE_COMPONENT": "Vertical"},
        "PgaOnly": {"DEFINED_FOR_INTENSITY_MEASURE_TYPES": (PGA,)},
        "ShortPeriods": {"median": lambda self, ctx, measure: {"PGA": 0.1 + 0 * ctx.mag}[measure]},
        "Broken": {"median": lambda self, ctx, measure: 1 / 0},
        "Tabled": {"__init__": lambda self, table: None},
    }.items()
}


def simple_cmaker(gsims, measures, **_):
    kinds = [(name, float) for name in ("mag", "rake", "rjb", "vs30")] + [("backarc", bool)]

    def get_mean_stds(contexts, split_by_mag):
        mean = np.log([[gsims[0].median(contexts[0], measure) for measure in measures]])
        return np.stack([mean, *(np.full_like(mean, sigma) for sigma in (0.5, 0.3, 0.4))])

    return SimpleNamespace(
        new_ctx=lambda size: np.zeros(size, kinds).view(np.recarray), get_mean_stds=get_mean_stds
    )


@pytest.fixture(autouse=True)
def hazardlib(monkeypatch):
    modules = {
        "gsim": SimpleNamespace(get_available_gsims=lambda: CLASSES),
        "contexts": SimpleNamespace(simple_cmaker=simple_cmaker),
    }
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, f"openquake.hazardlib.{name}", module)
    yield
    openquake._instance.cache_clear()


def test_inputs_and_results_keep_their_rows(motion):
    sites = {"mag": [7, 5, 7], "rake": [90, None, 0], "rjb": [70, 100, 35], "backarc": [0, 2, 1]}
    found = motion("openquake:Continuous", vs30=400, **sites)
    assert found["pga_g"].tolist() == pytest.approx([0.2, 0.05, 0.1])
    assert found["sa03_g"].tolist() == pytest.approx([0.4, 0.1, 0.2])
    assert found.loc[0, ["sa10_sigma", "sa10_tau", "sa10_phi"]].tolist() == [0.5, 0.3, 0.4]
    assert "its own valid range is not checked" in found.attrs["assumptions"][-1]


def test_a_total_sigma_is_not_split(motion):
    assert "pga_tau" not in motion("openquake:Classes", mag=6, rake=0, rjb=50, vs30=400)


def test_rock_is_760_or_inside_the_rock_class():
    assert find_model("openquake:Continuous").rock_vs30 == 760
    assert find_model("openquake:Classes").rock_vs30 == 950
    assert find_model("openquake:Classes").setting == "subduction_slab"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Continous", "Did you mean 'Continuous'"),
        ("Volcanic", "needs rvolc"),
        ("Vertical", "vertical motion"),
        ("Broken", "cannot give PGA, PGV, Sa or MMI"),
        ("Tabled", "cannot be made without arguments"),
    ],
)
def test_a_class_that_cannot_serve_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        find_model(f"openquake:{name}")


@pytest.mark.parametrize("name", ["PgaOnly", "ShortPeriods"])
def test_a_class_is_refused_only_for_the_measures_that_it_lacks(motion, name):
    assert find_model(f"openquake:{name}").measures == ("pga",)
    with pytest.raises(InputError, match=r"does not give Sa\(0.3 s\), Sa\(1.0 s\): it has PGA\."):
        motion(f"openquake:{name}", mag=6, rake=0, rjb=50, vs30=400)


def test_without_openquake_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "openquake.hazardlib.gsim", None)
    with pytest.raises(InputError, match=r"Install openquake\.engine"):
        find_model("openquake:BooreEtAl2014")
