"""`new --gem`: spreads each province's rows over its towns, and writes the study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.examples import check_empty
from lossengine.first_estimate.population import URBAN_PEOPLE, with_countryside
from lossengine.first_estimate.scenario import generated
from lossengine.interop.registry import READERS
from lossengine.national import provinces, published
from lossengine.national.provinces import Match
from lossengine.scenario.buildings.vulnerability import VulnerabilitySettings, read_catalogue
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.towns import CREDIT, towns_of
from lossengine.scenario.writer import save_table

PLACEHOLDER = (
    "The earthquake and the Vs30 of this study are placeholders, and the buildings of a province "
    "are shared among its towns by population. Edit this caveat once you have replaced them."
)
_MOST_ROWS, _FEWEST_PLACES = 200_000, 12  # of the exposure; of a province that has more
_FIRST_CELL_DEGREES = 0.02
_SETTLEMENTS = ["urban", "rural", "all"]


class Written(NamedTuple):
    notes: list[str]
    warnings: list[str]


def write_national(
    exposure_folder: Path,
    vulnerability_folder: Path,
    folder: Path,
    boundaries: Path | None = None,
    given: Path | None = None,
) -> Written:
    """Write the study. `given` is a table of provinces and their regions."""
    check_empty(folder)
    problems = Problems()
    model = published.read_exposure(exposure_folder, problems)
    files = published.files_in(vulnerability_folder, "vulnerability_*.xml")
    mapping = published.read_mapping(
        vulnerability_folder, set(model.rows["building_type"]), problems
    )
    keys = {"functions": [path.name for path in files], "mapping": mapping}
    reading = Reading(vulnerability_folder, foreign=READERS)
    read_catalogue(VulnerabilitySettings.model_validate(keys), reading)
    reading.problems.raise_if_any()

    value = model.rows.groupby("province")[list(published.MONEY)].sum().sum(axis=1)
    towns, matches = _match(model, list(value.index), boundaries, given, problems)
    doubts = [*problems.warnings, *provinces.doubts(matches, value, set(towns["region"].dropna()))]
    places = _places(with_countryside(towns), matches, model.rows)
    settings = _settings(model, places, keys, doubts)
    head = f"{model.totals}\n{published.LICENCE}\n{CREDIT}"
    with generated(settings, folder, head, [path.absolute() for path in files]):
        folder.mkdir(parents=True, exist_ok=True)
        save_table(_table(matches, value), folder / "provinces")
    placed = sum(match.how != provinces.UNMATCHED for match in matches.values())
    spread = (
        f"{placed} of {len(matches)} provinces are matched, and spread over {len(places):,} places."
    )
    return Written([model.totals, spread, published.LICENCE], doubts)


def _match(
    model: published.Published,
    names: list[str],
    boundaries: Path | None,
    given: Path | None,
    problems: Problems,
) -> tuple[pd.DataFrame, dict[str, Match]]:
    towns = towns_of({"XKO": "XKX", "KOS": "XKX"}.get(model.iso3, model.iso3))
    if not len(towns):
        message = f"no town is known in '{model.iso3}'. Give the country's ISO code of 3 letters."
        raise InputError(Problem(message, column="ID_0"))
    if boundaries:
        towns = provinces.by_boundaries(towns, names, boundaries, problems)
    elif len(names) == 1 and model.rows["code"].isna().all():  # the rows are the whole country's
        towns["region"] = names[0]
    else:
        towns["region"] = provinces.by_geonames(towns, names)
    regions = set(towns["region"].dropna())
    stated = provinces.read_given(given, names, regions, problems) if given else {}
    return towns, provinces.match_names(names, regions, stated)


def _places(people: pd.DataFrame, matches: Mapping[str, Match], rows: pd.DataFrame) -> pd.DataFrame:
    """Each province's places, with the share of its rows of each settlement that they take."""
    urban = people["urban"].where(people["urban"] >= URBAN_PEOPLE, 0)
    everyone = people["population"].clip(lower=1)
    people = people.assign(urban=urban, rural=everyone - urban, all=everyone)
    most = max(_MOST_ROWS // len(rows), _FEWEST_PLACES)
    parts = []
    for number, (name, match) in enumerate(matches.items(), start=1):
        own = people[people["region"].isin(match.regions)] if match.regions else people
        own = _merged(own.sort_values(["all", "id"], ascending=False), most)
        for settlement in _SETTLEMENTS:
            weight = own[settlement] if own[settlement].any() else own["all"]
            own[settlement] = weight / weight.sum()
        parts.append(own.assign(geounit=f"{number}-" + own["id"], province=name))
    return pd.concat(parts, ignore_index=True)


def _merged(places: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many places. Those in one cell of a grid go to the first, which is the largest."""
    degrees, cell = _FIRST_CELL_DEGREES, np.arange(len(places))
    while cell.max() >= most:
        cell = places.groupby([places["lon"] // degrees, places["lat"] // degrees]).ngroup().array
        degrees *= 1.1
    cells = places.groupby(np.asarray(cell), sort=False)
    return cells[["id", "name", "lon", "lat"]].first().join(cells[_SETTLEMENTS].sum())


def _settings(
    model: published.Published, places: pd.DataFrame, keys: dict[str, Any], doubts: list[str]
) -> dict[str, Any]:
    shares = places.melt(["geounit", "province"], _SETTLEMENTS, "settlement", "share")
    rows = shares[shares["share"] > 0].merge(model.rows, on=["province", "settlement"])
    rows[model.amounts] = rows[model.amounts].mul(rows["share"], axis=0)
    labels = ["geounit", "occupancy", "building_type"]
    exposure = rows.groupby(labels, as_index=False, sort=False)[model.amounts].sum()
    places = places[places["geounit"].isin(exposure["geounit"])].set_index("geounit", drop=False)
    richest = places.loc[exposure.groupby("geounit")["structural_value"].sum().idxmax()]
    shape = {"depth_km": 10, "strike": 0, "dip": 90, "rake": 0}
    return {
        "format": 1,
        "name": f"{model.country}: a placeholder earthquake at {richest['name']}",
        "currency": "USD",
        "caveats": [PLACEHOLDER, *doubts, published.LICENCE],
        "region": {
            "geounits": places[["geounit", "name", "province", "lon", "lat"]].reset_index(
                drop=True
            ),
            "exposure": exposure,
            "vs30": 450,
        },
        "rupture": {"magnitude": 6.5, "lon": richest["lon"], "lat": richest["lat"], **shape},
        "gmpe": {"model": "regional"},
        "sampling": {"fields": 100, "correlation": "jayaram_baker_2009"},
        "vulnerability": keys,
        "results": {"by": ["province", "occupancy"]},
    }


def _table(matches: Mapping[str, Match], value: pd.Series) -> pd.DataFrame:
    """The matching, as the table that --provinces takes."""
    rows = [
        (name, region, match.how, round(value[name]))
        for name, match in matches.items()
        for region in (("",) if match.how == provinces.UNMATCHED else match.regions)
    ]
    return pd.DataFrame(rows, columns=["province", "region", "match", "value_usd"])
