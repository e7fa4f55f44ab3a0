"""Which towns each published province has: by GeoNames' regions, or by the user's boundaries."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.scenario.region.locations import DEGREES, valid_shapes
from lossengine.tables.reader import open_table
from lossengine.text import listed, plain

SAME, SIMILAR, GIVEN, UNMATCHED = "same name", "similar name", "your table", "no match"
_GENERIC = re.compile(
    r"\b(provinc[ei]a?|provinsi|regione?|state|estado|department|departamento|governorate|oblast|"
    r"prefecture|county|district|municipality|parish|pradesh|wilaya|of|the|and|de|del|du|la|et)\b"
)
_ALIKE = 0.85  # of two spellings' letters


class Match(NamedTuple):
    regions: tuple[str, ...]
    how: str


def bare(name: str) -> str:
    """A name without case, accents, punctuation or words such as province.

    >>> bare("Provincia del Cañar")
    'canar'
    """
    words = re.sub(r"[\W_]+", " ", re.sub(r"['’ʻʼ`]", "", plain(name)))
    return " ".join(_GENERIC.sub("", words).split()) or words


def match_names(
    provinces: Collection[str], regions: Collection[str], given: Mapping[str, tuple[str, ...]]
) -> dict[str, Match]:
    """Each province's regions. A similar name counts only if neither has another like it."""
    found = {name: Match(given[name], GIVEN) for name in provinces if name in given}
    for key in (plain, lambda name: bare(name).replace(" ", "")):
        free = _unclaimed(regions, found)
        for name in (name for name in provinces if name not in found):
            if len(same := [each for each in free if key(each) == key(name)]) == 1:
                found[name] = Match((same[0],), SAME)
    free, rest = _unclaimed(regions, found), [name for name in provinces if name not in found]
    alike = [(name, each) for name in rest for each in free if _is_alike(bare(name), bare(each))]
    for name, region in alike:
        if sum(name == one or region == other for one, other in alike) == 1:
            found[name] = Match((region,), SIMILAR)
    free = _unclaimed(regions, found)
    return {name: found.get(name, Match(free, UNMATCHED)) for name in provinces}


def _unclaimed(regions: Collection[str], found: Mapping[str, Match]) -> tuple[str, ...]:
    claimed = {name for match in found.values() if match.how != GIVEN for name in match.regions}
    claimed |= {m.regions[0] for m in found.values() if len(m.regions) == 1}
    return tuple(sorted(set(regions) - claimed))


def _is_alike(one: str, other: str) -> bool:
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    words, others = set(one.split()), set(other.split())
    return words <= others or others <= words or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def by_geonames(towns: pd.DataFrame, provinces: Collection[str]) -> pd.Series:
    """Each town's first-level region or, where more provinces have those names, its county."""
    level = max(("region", "county"), key=lambda name: _matches(provinces, towns[name]))
    return towns[level]


def _matches(provinces: Collection[str], names: pd.Series) -> int:
    return len(set(map(bare, provinces)) & set(map(bare, names.dropna().unique())))


def by_boundaries(
    towns: pd.DataFrame, provinces: Collection[str], path: Path, problems: Problems
) -> pd.DataFrame:
    """The towns with the `region` of the polygon that holds each. An empty one gets its middle."""
    import shapely

    table = open_table(path, Path(), str(path))
    if table.geometry is None or not table.columns:
        raise InputError(Problem("give a GIS layer of polygons with their names.", table.label))
    columns = (table.text(name, problems, required=False) for name in table.columns)
    names = max(columns, key=lambda each: _matches(provinces, each))
    shapes = valid_shapes(table.geometry.to_crs(DEGREES) if table.geometry.crs else table.geometry)
    tree = shapely.STRtree(shapes)
    town, shape = tree.query(shapely.points(towns["lon"], towns["lat"]), predicate="intersects")
    if not len(town):
        message = "no town of the country lies in these polygons. Check the layer and its CRS."
        raise InputError(Problem(message, table.label))
    town, first = np.unique(town, return_index=True)
    placed = towns.iloc[town].assign(region=names.to_numpy()[shape[first]])
    empty = np.flatnonzero(~names.isin(placed["region"]) & (shapely.area(shapes) > 0))
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes[empty])).T
    middles = pd.DataFrame({"id": -1 - empty, "name": names.to_numpy()[empty], "lon": lon})
    middles = middles.assign(lat=lat, region=middles["name"], population=1, spacing_km=1)
    parts = [placed, middles.assign(country=towns["country"].iloc[0])] if len(empty) else [placed]
    return pd.concat(parts, ignore_index=True)


def read_given(
    path: Path, provinces: Collection[str], regions: Collection[str], problems: Problems
) -> dict[str, tuple[str, ...]]:
    """The user's table of `province` and `region`. A blank region leaves it to the names."""
    table = open_table(path, Path(), str(path), ("province", "region"))
    columns = {}
    for column, known in (("province", provinces), ("region", regions)):
        own = table.text(column, problems, required=column == "province" or not table.has(column))
        spelling = {plain(name): name for name in known}
        columns[column] = own.map(plain, na_action="ignore").map(spelling)
        for row in map(int, np.flatnonzero(columns[column].isna() & own.notna())):
            fix = suggestion(own[row], known, f"Use one of: {listed(sorted(known), 60)}.")
            problems.add(f"'{own[row]}' is not known. {fix}", table.label, table.row(row), column)
    problems.raise_if_any()
    pairs = pd.DataFrame(columns).dropna()
    return {str(name): tuple(own.unique()) for name, own in pairs.groupby("province")["region"]}


def doubts(matches: Mapping[str, Match], value: pd.Series, used: Collection[str]) -> Iterator[str]:
    """What the reader of every run must know of the matching."""
    if similar := [f"{n} as {m.regions[0]}" for n, m in matches.items() if m.how == SIMILAR]:
        yield f"These provinces were matched by a similar name: {'; '.join(similar)}. Check them."
    for name, match in (each for each in matches.items() if each[1].how == UNMATCHED):
        where = "the whole country"
        if match.regions and len(match.regions) < len(used):
            where = f"the regions that no province claims ({listed(match.regions)})"
        yield (
            f"The province '{name}' matches no region. Its {value[name] / 1e6:,.0f} million USD "
            f"({value[name] / value.sum():.1%} of the value) are spread over {where}, so its "
            "losses may be far off. To place it, fill in its region in provinces.csv and make the "
            "study again with --provinces, or give --boundaries."
        )
