"""Small real runs of every kind, which between them give every table and column."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from made_up_results import IDS, NAMES

import lossengine

QUAKE = {"magnitude": 6.5, "lon": 26.0, "lat": 44.42, "depth_km": 5, "strike": 70, "dip": 70}
FAULT = {"name": "=Fault", "trace": [[25.9, 44.42], [26.2, 44.47]], "dip": 60, "rake": 90}
AREA = {"name": "Ζώνη", "outline": [[25.9, 44.3], [26.2, 44.3], [26.1, 44.5]], "depth_km": 10}
RECURRENCE = {"min_magnitude": 5.5, "max_magnitude": 6.5, "b_value": 1.0, "rate_per_year": 0.02}


def halves(*branches):
    return [branch | {"weight": 0.5} for branch in branches]


def squares():
    """Six polygons in UTM. The fifth has no buildings, and `loss` is a column of the user's."""
    corners = [(26.0 + 0.02 * (i % 3), 44.4 + 0.02 * (i // 3)) for i in range(6)]
    return gpd.GeoDataFrame(
        {"geounit": IDS, "name": NAMES, "vs30": [200, 300, 400, 500, 600, 800], "loss": 7.0},
        geometry=[shapely.box(x, y, x + 0.02, y + 0.02) for x, y in corners],
        crs=4326,
    ).assign(population=[900, 800, 700, 600, 0, 400], households=[300, 300, 200, 200, 0, 100])


@pytest.fixture(scope="session")
def town():
    exposure = pd.DataFrame(
        {"geounit": geounit, "building_type": building, "occupancy": occupancy, "area_m2": area_m2}
        for geounit in IDS[:4] + IDS[5:]
        for building, occupancy, area_m2 in (("old", "RES3A", 9e3), ("C1M-low", "COM1", 4e3))
    ).assign(buildings=10, value=lambda t: 1e3 * t["area_m2"], dwellings=[100, 0] * 5)
    mapping = {"class": "old", "building_type": ["URML-pre", "C3L-low"], "share": [0.6, 0.4]}
    return lossengine.Scenario(
        name="Town",
        currency="EUR",
        geounits=squares().to_crs(32635),
        exposure=exposure,
        rupture=halves(QUAKE | {"name": "=a", "rake": 90}, QUAKE | {"name": "b", "rake": 0}),
        gmpe={"model": "boore_2014"},
        method=halves({"model": "madrs"}, {"model": "idcm"}),
        vulnerability={"mapping": pd.DataFrame(mapping)},
        costs={"model": "hazus"},
        casualties={"model": "hazus"},
        shelter={"fraction": 0.2},
    )


def with_lifelines(town):
    """A hospital, a bridge, a well and a main, on both networks."""
    exposure = town.settings["region"]["exposure"]
    hospital = exposure.iloc[[1]].assign(facility="hospital", name="=Ward", beds=40)
    line = "LINESTRING (26.01 44.41, 26.05 44.41)"
    rows = {"id": ["007", "m", "w"], "name": ["<b>", None, "Well"], "value": 1e6}
    rows |= {
        "type": ["HWB5", "pipe-brittle", "well"],
        "geometry": [line, line, "POINT (26.01 44.41)"],
    }
    keys = {"files": pd.DataFrame(rows), "networks": ["roads", "water"], "reach_km": 5}
    more = {"sampling": {"fields": 8}, "results": {"by": "occupancy"}}
    return town.replace(exposure=[exposure, hospital], lifelines=keys, **more)


@pytest.fixture(scope="session")
def scenarios(town):
    def shaking(pga_g, covered=6):
        table = {"pga_g": pga_g, "sa03_g": 2.2 * pga_g, "sa10_g": pga_g, "mmi": 7.0}
        return {"file": pd.DataFrame({"geounit": IDS[:covered]} | table), "site": "surface"}

    thresholds = {"loss": [1e7], "mdr": [0.1], "deaths_night": [1]}
    by = {"by": ["name", ["name", "occupancy"]]}
    curve = {"quantity": "loss", "measure": "sa06_g", "level": [0.01, 3], "mean_ratio": [0, 1]}
    functions = pd.DataFrame({"building_type": "old"} | curve)
    sources = {
        "faults": [FAULT | RECURRENCE | {"lower_depth_km": 15}],
        "areas": [AREA | RECURRENCE],
    }
    return {
        "scenario": town,
        "sampled": town.replace(sampling={"fields": 8, "thresholds": thresholds}, results=by),
        "recorded": town.replace(
            geounits=squares().assign(
                liquefaction_susceptibility="high", landslide_susceptibility="V"
            ),
            stations={"file": pd.DataFrame({"lon": [26.0, 26.1], "lat": 44.4, "pga_g": 0.3})},
            ground_failure={"model": "hazus"},
        ),
        "lifelines": with_lifelines(town).replace(
            inspections={"file": pd.DataFrame({"geounit": IDS[:2], "state": ["red", "d1"]})}
        ),
        "mixed": town.replace(vulnerability={"functions": functions}, results=by),
        "uncovered": town.replace(shaking=shaking(0.3, covered=5) | {"magnitude": 6.5}),
        "sources": town.replace(
            source_model=sources | {"magnitude_step": 0.5, "spacing_km": 15},
            sampling={"fields": 3, "thresholds": {"loss": [1e7]}},
            results=by,
        ),
        "maps": town.replace(
            shaking=[
                shaking(pga_g) | {"name": f"{years}", "return_period_years": years, "magnitude": 6}
                for pga_g, years in ((0.1, 100), (0.25, 475), (0.4, 2475))
            ]
        ),
    }


@pytest.fixture(scope="session")
def runs(scenarios):
    return {kind: lossengine.run(scenario) for kind, scenario in scenarios.items()}
