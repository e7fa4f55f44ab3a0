"""`new --around`: a study of any place, with an inventory guessed from its population."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from lossengine.buildings.libraries import esrm20
from lossengine.buildings.libraries.registry import MAPPINGS
from lossengine.bundled import DATA, parameter_rows
from lossengine.errors import InputError
from lossengine.examples import check_empty
from lossengine.first_estimate.countries import countries, table
from lossengine.first_estimate.population import URBAN_PEOPLE, people_near, population_caveats
from lossengine.first_estimate.scenario import generated
from lossengine.settings import Latitude, Longitude, Section, validate

GUESS = (
    "The inventory of this study is a guess from population alone, and its earthquake is a "
    "placeholder. Remove this caveat from scenario.toml once you have replaced them."
)
_STOREYS = {"L": "1-3", "M": "4-7", "H": "8-12"}
_HEAD = "A starter study. README.md says which guesses to replace first."


class _Circle(Section):
    lon: Longitude
    lat: Latitude
    radius_km: Annotated[float, Field(gt=0, le=1000)]
    library: Literal["hazus", "esrm20"]


def write_starter(
    folder: Path, lon: float, lat: float, radius_km: float, library: str = "hazus"
) -> None:
    keys = {"lon": lon, "lat": lat, "radius_km": radius_km, "library": library.lower()}
    settings = _settings(validate(_Circle, keys, "new --around"))
    check_empty(folder)
    with generated(settings, folder, _HEAD):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "README.md").write_bytes((DATA / "pager/starter_readme.md").read_bytes())


def _settings(circle: _Circle) -> dict[str, Any]:
    places = people_near(circle.lon, circle.lat, circle.radius_km, datetime.now(UTC).year)
    if not len(places):
        raise InputError(
            f"No known town lies within {circle.radius_km:g} km of longitude {circle.lon:g}, "
            f"latitude {circle.lat:g}. Give the longitude first, or a larger radius."
        )
    places = places.rename(columns={"id": "geounit"})
    exposure = _exposure(places)
    centre = places.loc[places["urban"].idxmax(), "name"]
    shape = {"depth_km": 10, "strike": 0, "dip": 90, "rake": 0}
    return {
        "format": 1,
        "name": f"Starter study around {centre}",
        "currency": "USD",
        "caveats": [GUESS, *population_caveats(places)],
        "region": {
            "geounits": places[["geounit", "name", "country", "lon", "lat", "population"]],
            "exposure": exposure,
            "vs30": 450,
        },
        "rupture": {"magnitude": 6.5, "lon": circle.lon, "lat": circle.lat, **shape},
        "gmpe": {"model": "regional"},
        "sampling": {"fields": 100, "correlation": "jayaram_baker_2009"},
        "method": {"model": "madrs"},
        "vulnerability": {"mapping": _mapping(exposure["building_type"].unique(), circle.library)},
        **(
            {"ranges": {"deaths": "starter-sampled", "loss": "starter-sampled"}}
            if circle.library == "hazus"
            else {}
        ),
    }


def _exposure(places: pd.DataFrame) -> pd.DataFrame:
    """Each place's people in its country's kinds of home, with area and value by its income."""
    rules = (
        pd.DataFrame(parameter_rows("pager/income_rules.csv")).set_index("code_level").astype(float)
    )
    gdp = countries()["gdp_per_head_usd"][places["country"]].to_numpy()
    rule = rules.iloc[rules["gdp_per_head_usd"].searchsorted(gdp, side="right") - 1]
    rows = places.assign(
        setting=(places["urban"] >= URBAN_PEOPLE).map({True: "urban", False: "rural"}),
        **{name: values.to_numpy() for name, values in rule.reset_index().items()},
    ).merge(_homes(places["country"].unique()), on=["country", "setting"])
    area_m2 = rows["population"] * rows["share"] * rows["m2_per_person"]
    kinds = list(zip(rows["type"], rows["code_level"], strict=True))
    strings = {kind: _gem_string(*kind) for kind in set(kinds)}
    exposure = rows[["geounit"]].assign(
        building_type=[strings[kind] for kind in kinds],
        area_m2=area_m2,
        value=area_m2 * rows["usd_per_m2"],
    )
    exposure = (
        exposure.groupby(["geounit", "building_type"], as_index=False, sort=False).sum().round()
    )
    return exposure[exposure["area_m2"] > 0]


def _homes(present: Any) -> pd.DataFrame:
    """PAGER's shares by country and setting. One that it lacks takes the mean of its continent."""
    known = table("pager/inventory.csv").reset_index().query("share > 0")
    known["continent"] = countries()["continent"].reindex(known["country"]).to_numpy()
    parts = []
    for country in present:
        alike = known[known["continent"] == countries()["continent"][country]]
        for setting in ("urban", "rural"):
            choices = (
                each[each["setting"] == setting]
                for each in (known[known["country"] == country], alike, known)
            )
            shares = next(each for each in choices if len(each)).groupby("type")["share"].sum()
            parts.append(
                (shares / shares.sum()).reset_index().assign(country=country, setting=setting)
            )
    return pd.concat(parts)


def _gem_string(pager_type: str, code_level: str) -> str:
    rows = (
        row
        for row in parameter_rows("pager/type_mapping.csv")
        if pager_type.startswith(row["pager_type"])
    )
    row = max(rows, key=lambda row: len(row["pager_type"]))
    has_height = len(pager_type) > 2 and pager_type[-2].isdigit()
    storeys = _STOREYS.get(pager_type[-1] if has_height else "", row["storeys"])
    level = code_level if row["engineered"] == "1" else "CDN"
    return f"{row['gem']}+{level}/{'HBET' if '-' in storeys else 'H'}:{storeys}"


def _mapping(classes: Any, library: str) -> pd.DataFrame:
    """The library's types for each class, as a table to edit. ESRM20's have capacity curves."""
    rows, ending = [], esrm20.CAPACITY if library == esrm20.LIBRARY else ""
    for name in sorted(classes):
        found = MAPPINGS[library](name)
        assert found is not None
        rule = f"model-labelled: {found[1]}"
        rows += [(name, building + ending, share, rule) for building, share in found[0].items()]
    return pd.DataFrame(rows, columns=["class", "building_type", "share", "rule"])
