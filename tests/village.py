"""A village of four squares, run in every way that changes what a page or a plot shows."""

from functools import cache

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import lossengine

MARKUP = '</script><script>window.hit=1</script><img src="x" onerror="window.hit=1">'
IDS = ["01", "02", "03", "04"]
NAMES = ["Θεσσαλονίκη", MARKUP, "Piața Unirii", "Empty field"]


def village(west=22.0):
    """Squares of 0.02° in two rows, from the south-west. The last has no buildings."""
    corners = [(west + 0.02 * (i % 2), 40.0 + 0.02 * (i // 2)) for i in range(4)]
    squares = [shapely.box(x, y, x + 0.02, y + 0.02) for x, y in corners]
    columns = {"geounit": IDS, "name": NAMES, "vs30": [200, 350, 800, 500]}
    return gpd.GeoDataFrame(
        columns | {"population": [9e3, 5e3, 2e3, 0]}, geometry=squares, crs=4326
    )


def stock():
    rows = {"geounit": sorted(IDS[:3] * 2), "building_type": [MARKUP, "C1M-low"] * 3}
    area_m2 = pd.Series([9e4, 3e4, 2e4, 5e4, 1e4, 1e4])
    return pd.DataFrame(rows | {"area_m2": area_m2, "value": 1e3 * area_m2})


def shaking(pga_g, ids=IDS, **keys):
    table = pd.DataFrame({"geounit": ids, "pga_g": pga_g, "sa03_g": 2 * pga_g, "sa10_g": pga_g})
    return {"file": table, "site": "surface"} | keys


def five_grades():
    """Both types on the EMS-98 scale, in Sa(0.6)."""
    states = ["negligible", "moderate", "substantial", "very_heavy", "destruction"]
    types = {"building_type": [MARKUP, "C1M-low"]}
    for grade, state in enumerate(states, start=1):
        types |= {f"{state}_sa06_g": [0.1 * grade, 0.2 * grade], f"{state}_beta": 0.6}
        types[f"indoor_{state}_4_pct"] = 0.01 * grade**4
    own = {"states": states, "types": pd.DataFrame(types)}
    return {"vulnerability": own, "costs": {"ratios": [0.02, 0.1, 0.35, 0.75, 1.0]}, "method": None}


def functions(*names, quantities=("loss", "deaths")):
    curves = {"loss": ("sa06_g", 2.0, 0.9), "deaths": ("pgv_cm_s", 200.0, 0.02)}
    curves["contents_loss"] = curves["loss"]
    rows = [
        (
            name,
            quantity,
            curves[quantity][0],
            share * curves[quantity][1],
            share * curves[quantity][2],
        )
        for name in names
        for quantity in quantities
        for share in (0.01, 1.0)
    ]
    columns = ["building_type", "quantity", "measure", "level", "mean_ratio"]
    return {"vulnerability": {"functions": pd.DataFrame(rows, columns=columns)}}


@pytest.fixture(scope="session")
def scenario():
    """Gives the scenario of each kind, read once."""
    quake = {"magnitude": 6.4, "lon": 22.1, "lat": 40.1, "depth_km": 9, "strike": 70, "dip": 50}
    fault = {"name": MARKUP, "trace": [[21.9, 40.0], [22.2, 40.1]], "dip": 60, "rake": 90}
    rates = {"min_magnitude": 5.5, "max_magnitude": 6.5, "b_value": 1, "rate_per_year": 0.02}
    base = lossengine.Scenario(
        name=MARKUP,
        currency="EUR",
        geounits=village().to_crs(32634),
        exposure=stock(),
        rupture=quake | {"rake": 90, "name": MARKUP},
        gmpe=[{"model": "boore_2014", "weight": 0.7}, {"model": "akkar_2014_rjb", "weight": 0.3}],
        method=[{"model": "madrs", "weight": 0.6}, {"model": "idcm", "weight": 0.4}],
        vulnerability={"types": pd.DataFrame({"building_type": [MARKUP], "like": "URML-pre"})},
    )
    across = village(179.98)
    across.geometry = across.geometry.where(across.index % 2 == 0, across.translate(-360))
    changes = {
        "branches": {},
        "sampled": {"sampling": {"fields": 10, "thresholds": {"loss": [2e7]}}},
        "uncovered": {"shaking": shaking(0.3, IDS[1:])},
        "unshaken": {"shaking": shaking(0.0)},
        "bare": {
            "geounits": pd.DataFrame({"geounit": [1], "lon": 22, "lat": 40, "vs30": 300}),
            "exposure": pd.DataFrame({"geounit": [1], "building_type": "W1-low", "buildings": 9}),
            "gmpe": {"model": "boore_2014"},
            "method": None,
            "currency": None,
        },
        "antimeridian": {"geounits": across, "rupture": quake | {"rake": 90, "lon": -179.9}},
        "sources": {
            "source_model": {
                "faults": [fault | rates | {"lower_depth_km": 15}],
                "magnitude_step": 0.5,
            },
            "sampling": {"fields": 3, "thresholds": {"loss": [2e7]}},
        },
        "maps": {
            "shaking": [
                shaking(pga_g, name=f"{years} years", return_period_years=years)
                for pga_g, years in ((0.1, 100), (0.3, 475))
            ]
        },
    }
    groups = {"results": {"by": ["name", ["name", "building_type"]]}}
    changes |= {
        "five": five_grades() | groups | changes["sampled"],
        "functions": functions(MARKUP, "C1M-low"),
        "deaths": functions(MARKUP, "C1M-low", quantities=["deaths"]) | groups,
        "mixed": functions(MARKUP) | groups | {"method": None},
    }
    changes["mixed deaths"] = functions(MARKUP, quantities=["deaths"])
    changes["contents"] = functions(MARKUP, "C1M-low", quantities=["contents_loss"])
    changes["contents"]["exposure"] = stock().assign(contents_value=1e6)
    for kind in ("mixed", "deaths"):
        changes[f"{kind} sources"] = (
            changes[kind] | changes["sources"] | {"sampling": {"fields": 3}}
        )
    return cache(lambda kind: base.replace(**changes[kind]))


@pytest.fixture(scope="session")
def run(scenario):
    return cache(lambda kind: lossengine.run(scenario(kind)))


@pytest.fixture(
    params=[
        "branches",
        "sampled",
        "uncovered",
        "unshaken",
        "bare",
        "antimeridian",
        "sources",
        "maps",
        "five",
        "functions",
        "mixed deaths",
        "mixed sources",
        "deaths sources",
        "contents",
    ]
)
def any_results(request, run):
    return run(request.param)


@pytest.fixture
def markup():
    """The name of the scenario, and of a geounit, a type, a rupture and a fault."""
    return MARKUP
