"""The [shaking] section: motion at the geounits from a table, stations, a grid or a ShakeMap."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from lossengine.constants import MEASURES
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.site_shaking import SiteShaking, check_plausible
from lossengine.interop.shakemap.grid import FIELDS, ShakeMap, is_shakemap, read_shakemap
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import (
    Columns,
    interpolate_rows,
    match_rows,
    sample_map,
)
from lossengine.scenario.hazard.shaking_table import (
    MAX_SIGMA,
    SHAKING_COLUMNS,
    SIGMAS,
    read_shaking_columns,
)
from lossengine.tables.files import find_file
from lossengine.tables.reader import Table, open_table

__all__ = ["ShakingSettings", "load_shaking", "require_measures"]

_TITLES = {"pga": "PGA", "sa03": "Sa(0.3 s)", "sa10": "Sa(1.0 s)", "mmi": "intensity"}


def load_shaking(
    settings: ShakingSettings, folder: Path, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking:
    """Shaking at `geounits` (geounit, lon, lat), NaN at those that the file does not cover.

    Raises InputError, also if no geounit is covered; `problems` receives only warnings.
    """
    label = settings.label
    found = Problems()
    with found.collect(label):
        xml_like = label.strip().lower().endswith((".xml", ".zip", ".gz"))
        if xml_like and is_shakemap(path := find_file(label, folder)):
            shaking = _from_shakemap(settings, path, folder, geounits, found)
        else:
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
            faults.append(
                f"the building types need {_TITLES[measure]}, which this file lacks. Give a table "
                f"the column {column}, or use a ShakeMap that has {FIELDS.get(measure, 'MMI')}."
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
    _check_units(columns, table.label, problems)
    if settings.site == "rock" and "mmi" in columns:
        problems.warn(f"{table.label}: mmi is taken as given; soil amplifies only accelerations.")
    assert settings.site is not None
    files = () if table.path is None else (table.path,)
    return _site_shaking(at_sites, settings, settings.site, files)


def _from_shakemap(
    settings: ShakingSettings, path: Path, folder: Path, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking:
    label = settings.label
    shakemap = read_shakemap(path, label)
    columns = shakemap.motion_g | ({} if shakemap.mmi is None else {"mmi": shakemap.mmi})
    if not columns:
        raise InputError(
            f"this grid has none of {', '.join(FIELDS.values())} and MMI. Name grid.xml as file; "
            "uncertainty.xml goes under uncertainty."
        )
    site = _site_of(shakemap, settings)
    _check_units(columns, label, problems)
    at_sites = sample_map(settings, shakemap.grid, shakemap.lon, shakemap.lat, columns, geounits)
    files = [path]
    if settings.uncertainty is None:
        with suppress(InputError):  # only a sampled run needs sigmas, and it asks for them
            at_sites |= _sigmas(settings, shakemap, at_sites, geounits)
    else:
        files.append(find_file(settings.uncertainty, folder))
        with problems.collect(str(settings.uncertainty)):
            spread = read_shakemap(files[1], str(settings.uncertainty), "uncertainty.xml")
            _check_pair(shakemap, spread, label, problems)
            at_sites |= _sigmas(settings, spread, at_sites, geounits)
    return _site_shaking(at_sites, settings, site, tuple(dict.fromkeys(files)), shakemap)


def _site_of(shakemap: ShakeMap, settings: ShakingSettings) -> Literal["rock", "surface"]:
    """Only its name and its lack of Vs30 mark ShakeMap 3.5's rock_grid.xml, which has no soil."""
    name = shakemap.name.lower()
    if shakemap.has_vs30 or "rock_grid" not in name:
        if settings.site == "rock":
            raise InputError(
                "a ShakeMap already includes the soil, and must not be amplified twice. Remove "
                'site = "rock" from [shaking].'
            )
        return "surface"
    if name == "rock_grid.xml":
        if settings.site == "surface":
            raise InputError('this is motion on rock. Remove site = "surface" from [shaking].')
        return "rock"
    if settings.site is None:
        raise InputError(
            'the name suggests a ShakeMap without soil. In [shaking], add site = "rock" if this '
            'is a rock_grid.xml, or site = "surface" if it is a grid.xml.'
        )
    return settings.site


def _check_pair(shakemap: ShakeMap, spread: ShakeMap, label: str, problems: Problems) -> None:
    if spread.event_id != shakemap.event_id:
        raise InputError(
            f"this is for the event {spread.event_id!r}, but {label} for {shakemap.event_id!r}. "
            "Download both files from the same ShakeMap."
        )
    if missing := [f"STD{FIELDS[m]}" for m in shakemap.motion_g if m not in spread.sigma]:
        raise InputError(f"this grid lacks {', '.join(missing)}. Name the map's uncertainty.xml.")
    if spread.version != shakemap.version:
        problems.warn(
            f"{label} is version {shakemap.version} of its ShakeMap, but its uncertainty is "
            f"version {spread.version}."
        )


def _sigmas(
    settings: ShakingSettings, source: ShakeMap, at_sites: Columns, geounits: pd.DataFrame
) -> Columns:
    columns = {SIGMAS[m]: sigma for m, sigma in source.sigma.items() if m in at_sites}
    if not columns:
        return {}
    sigmas = sample_map(settings, source.grid, source.lon, source.lat, columns, geounits)
    covered = ~np.isnan(next(iter(at_sites.values())))
    if not all((sigma[covered] <= MAX_SIGMA).all() for sigma in sigmas.values()):
        raise InputError(
            f"some geounits on the map have no sigma here, or one above {MAX_SIGMA:g}. Use the "
            "uncertainty.xml that came with the map."
        )
    return {name: np.where(covered, sigma, np.nan) for name, sigma in sigmas.items()}


def _check_units(columns: Columns, label: str, problems: Problems) -> None:
    for doubt in check_plausible(
        {m: columns[m] for m in MEASURES if m in columns}, columns.get("mmi")
    ):
        problems.warn(str(Problem(doubt, label)))


def _site_shaking(
    at_sites: Columns,
    settings: ShakingSettings,
    site: Literal["rock", "surface"],
    files: tuple[Path, ...],
    shakemap: ShakeMap | None = None,
) -> SiteShaking:
    kept = (*MEASURES, "mmi") if settings.scale == 1 else MEASURES
    return SiteShaking(
        motion={m: at_sites[m] * settings.scale for m in kept if m in at_sites},
        site=site,
        sigma={m: at_sites[name] for m, name in SIGMAS.items() if name in at_sites},
        magnitude=settings.magnitude or (shakemap.magnitude if shakemap else None),
        epicentre=shakemap.epicentre if shakemap else None,
        files=files,
    )
