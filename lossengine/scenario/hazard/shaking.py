"""The [shaking] section: motion at the geounits from a table, stations, a grid or a foreign map."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard import components
from lossengine.hazard.maps.columns import sigma_column
from lossengine.hazard.maps.plausibility import check_plausible
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.measures import column, in_order, title
from lossengine.scenario.hazard.shaking_fields import read_fields
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import Columns, interpolate_rows, match_rows
from lossengine.scenario.hazard.shaking_table import SHAKING_COLUMNS, read_shaking_columns
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file
from lossengine.tables.reader import Table, open_table

__all__ = ["ShakingSettings", "load_shaking", "require_measures"]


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
        if (settings.events or settings.years) and not shaking.fields:
            raise InputError(
                "years needs events, and events a table with an event column. Check both."
            )
    for warning in found.warnings:
        problems.warn(warning)
    found.raise_if_any()
    return _in_component(
        replace(shaking, component=settings.component or shaking.component), settings
    )


def _in_component(shaking: SiteShaking, settings: ShakingSettings) -> SiteShaking:
    fix = 'State it in [shaking], as in component = "larger".'
    if not (settings.to_geometric_mean and components.needs_converting(shaking.component, fix)):
        return shaking
    motion = {name: v / components.larger_over_mean(name) for name, v in shaking.motion.items()}
    return replace(shaking, motion=motion, component=components.CONVERTED)


def require_measures(
    settings: ShakingSettings,
    shaking: SiteShaking,
    measures: Collection[str],
    sampled: bool = False,
) -> None:
    """Refuse shaking that lacks one of `measures`, or its sigma in a sampled run.

    MMI needs no sigma.
    """
    problems, unknown = Problems(), []
    for measure in in_order(measures):
        problems.errors += shaking.faults.get(measure, [])
        if measure == "mmi" and settings.scale != 1:
            message = "scale cannot be applied to intensity. Remove it from [shaking]."
            problems.add(message, settings.label)
        elif measure not in shaking.listed_measures:
            problems.add(
                f"the building types need {_title(measure)}, which this file lacks; it has "
                f"{', '.join(map(_title, shaking.listed_measures))}. Give a table the column "
                f"{column(measure)}, or use a ShakeMap that has "
                f"{measure.upper().replace('SA', 'PSA')}.",
                settings.label,
            )
        elif (
            sampled
            and not shaking.fields
            and measure != "mmi"
            and measure in shaking.motion.keys() - shaking.sigma
        ):
            faults = shaking.faults.get(sigma_column(measure), [])
            problems.errors += faults
            unknown += [] if faults else [measure]
    if unknown:
        problems.add(
            f"[sampling] needs the sigma of {', '.join(map(_title, unknown))}. For a ShakeMap, "
            'add uncertainty = "uncertainty.xml" to [shaking]; give a table the columns '
            f"{', '.join(map(sigma_column, unknown))}.",
            settings.label,
        )
    problems.raise_if_any()


def _title(measure: str) -> str:
    return "intensity" if measure == "mmi" else title(measure)


def _from_table(
    settings: ShakingSettings, table: Table, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking:
    columns = read_shaking_columns(table, problems, is_sample=bool(settings.events))
    if settings.site is None:
        problems.add(
            'say where this motion is. In [shaking], add site = "rock" if soil is still to amplify '
            'it, or site = "surface" if it already includes the soil, as recordings do.',
            table.label,
        )
    if settings.uncertainty is not None:
        problems.add(
            "uncertainty belongs to a ShakeMap. Remove it from [shaking], and give this table a "
            "sigma for each measure, such as pga_sigma.",
            table.label,
        )
    if settings.events:
        return read_fields(settings, table, columns, geounits, problems)
    if table.has("event") and table.text("event", problems, required=False).nunique() > 1:
        raise InputError("this table has several events. Say how many in [shaking]: events = 100.")
    by_geounit = table.has("geounit")
    at_sites = (match_rows if by_geounit else interpolate_rows)(
        settings, table, columns, geounits, problems
    )
    check_plausible(columns, problems)
    if settings.site == "rock" and "mmi" in columns.values:
        problems.warn(f"{table.label}: mmi is taken as given; soil amplifies only accelerations.")
    assert settings.site is not None
    files = () if table.path is None else (table.path,)
    return site_shaking(at_sites, columns.faults, settings, settings.site, files)


def site_shaking(
    at_sites: Columns,
    faults: dict[str, list[Problem]],
    settings: ShakingSettings,
    site: Literal["rock", "surface"],
    files: tuple[Path, ...],
) -> SiteShaking:
    """The columns at the geounits, scaled. A scaled map has no intensity, which cannot follow."""
    measures = in_order(name for name in at_sites if "_" not in name and name not in faults)
    measures = tuple(name for name in measures if name != "mmi" or settings.scale == 1)
    sigmas = at_sites.keys() - faults
    return SiteShaking(
        motion={name: at_sites[name] * settings.scale for name in measures},
        site=site,
        sigma={m: at_sites[sigma_column(m)] for m in measures if sigma_column(m) in sigmas},
        magnitude=settings.magnitude,
        files=files,
        faults=faults,
    )
