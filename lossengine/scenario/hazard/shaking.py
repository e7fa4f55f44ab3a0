"""The [shaking] section: motion at the geounits from a table, stations, a grid or a foreign map."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from lossengine.constants import MEASURES
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.site_shaking import SiteShaking, check_plausible
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import (
    Columns,
    interpolate_rows,
    match_rows,
)
from lossengine.scenario.hazard.shaking_table import (
    SHAKING_COLUMNS,
    SIGMAS,
    read_shaking_columns,
)
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file
from lossengine.tables.reader import Table, open_table

__all__ = ["ShakingSettings", "load_shaking", "require_measures"]

_TITLES = {"pga": "PGA", "sa03": "Sa(0.3 s)", "sa10": "Sa(1.0 s)", "mmi": "intensity"}


def load_shaking(
    settings: ShakingSettings, geounits: pd.DataFrame, reading: Reading
) -> SiteShaking:
    """Shaking at `geounits` (geounit, lon, lat), NaN at those that the file does not cover.

    Raises InputError, also if no geounit is covered; `reading` receives only warnings.
    """
    label, folder, problems = settings.label, reading.folder, reading.problems
    read = reading.foreign.shaking.get(Path(label.strip()).suffix.lower())
    found = Problems()
    with found.collect(label):
        shaking: Any = read and read(settings, find_file(label, folder), folder, geounits, found)
        if shaking is None:
            table = open_table(settings.file, folder, label, SHAKING_COLUMNS)
            shaking = _from_table(settings, table, geounits, found)
    for warning in found.warnings:
        problems.warn(warning)
    found.raise_if_any()
    return shaking


def require_measures(
    settings: ShakingSettings,
    shaking: SiteShaking,
    measures: Collection[str],
    sampled: bool = False,
) -> None:
    """Refuse shaking that lacks one of `measures` (or "mmi"), or its sigma in a sampled run."""
    faults = []
    for measure in (name for name in _TITLES if name in measures):
        if measure == "mmi" and settings.scale != 1:
            faults.append("scale cannot be applied to intensity. Remove it from [shaking].")
        elif measure not in shaking.motion:
            column = "mmi" if measure == "mmi" else f"{measure}_g"
            field = measure.upper().replace("SA", "PSA")
            faults.append(
                f"the building types need {_TITLES[measure]}, which this file lacks. Give a table "
                f"the column {column}, or use a ShakeMap that has {field}."
            )
    unknown = [
        m for m in MEASURES if m in shaking.motion and m in measures and m not in shaking.sigma
    ]
    if sampled and unknown:
        faults.append(
            f"[sampling] needs the sigma of {', '.join(_TITLES[m] for m in unknown)}. For a "
            'ShakeMap, add uncertainty = "uncertainty.xml" to [shaking]; give a table the columns '
            f"{', '.join(SIGMAS[m] for m in unknown)}."
        )
    if faults:
        raise InputError(*(Problem(fault, settings.label) for fault in faults))


def _from_table(
    settings: ShakingSettings, table: Table, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking:
    columns = read_shaking_columns(table, problems)
    if settings.site is None:
        problems.add(
            'say where this motion is. In [shaking], add site = "rock" if soil is still to amplify '
            'it, or site = "surface" if it already includes the soil, as recordings do.',
            table.label,
        )
    if settings.uncertainty is not None:
        problems.add(
            "uncertainty belongs to a ShakeMap. Remove it from [shaking], and give this table the "
            f"columns {', '.join(SIGMAS.values())}.",
            table.label,
        )
    by_geounit = table.has("geounit")
    at_sites = (match_rows if by_geounit else interpolate_rows)(
        settings, table, columns, geounits, problems
    )
    check_units(columns, table.label, problems)
    if settings.site == "rock" and "mmi" in columns:
        problems.warn(f"{table.label}: mmi is taken as given; soil amplifies only accelerations.")
    assert settings.site is not None
    files = () if table.path is None else (table.path,)
    return site_shaking(at_sites, settings, settings.site, files)


def check_units(columns: Columns, label: str, problems: Problems) -> None:
    for doubt in check_plausible(
        {m: columns[m] for m in MEASURES if m in columns}, columns.get("mmi")
    ):
        problems.warn(str(Problem(doubt, label)))


def site_shaking(
    at_sites: Columns,
    settings: ShakingSettings,
    site: Literal["rock", "surface"],
    files: tuple[Path, ...],
) -> SiteShaking:
    kept = (*MEASURES, "mmi") if settings.scale == 1 else MEASURES
    return SiteShaking(
        motion={m: at_sites[m] * settings.scale for m in kept if m in at_sites},
        site=site,
        sigma={m: at_sites[name] for m, name in SIGMAS.items() if name in at_sites},
        magnitude=settings.magnitude,
        files=files,
    )
