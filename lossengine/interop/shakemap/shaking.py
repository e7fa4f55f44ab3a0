"""A ShakeMap and its uncertainty as the shaking at the geounits."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problems
from lossengine.hazard.components import LARGER
from lossengine.hazard.maps.columns import MapColumns, sigma_column
from lossengine.hazard.maps.plausibility import check_plausible
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.interop.shakemap.grid import ShakeMap, is_shakemap, read_shakemap
from lossengine.scenario.hazard.shaking import site_shaking
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import Columns, sample_map
from lossengine.scenario.hazard.shaking_table import MAX_SIGMA
from lossengine.tables.files import find_file


def read_shaking(
    settings: ShakingSettings, path: Path, folder: Path, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking | None:
    """The ShakeMap's motion at `geounits`, or None if the file is a table in an archive."""
    if not is_shakemap(path):
        return None
    label = settings.label
    shakemap = read_shakemap(path, label, problems)
    if not shakemap.motion.values:
        raise InputError(
            "this grid has none of PGA, PGV, MMI and the PSA fields. Name grid.xml as file; "
            "uncertainty.xml goes under uncertainty."
        )
    site = _site_of(shakemap, settings)
    check_plausible(shakemap.motion, problems)
    at_sites = _sample(settings, shakemap, shakemap.motion, geounits, problems)
    files, spread = [path], shakemap
    if settings.uncertainty is None:
        with suppress(InputError):  # only a sampled run needs sigmas, and it asks for them
            at_sites |= _sigmas(settings, spread, at_sites, geounits, Problems())
    else:
        name = str(settings.uncertainty)
        files.append(find_file(settings.uncertainty, folder))
        with problems.collect(name):
            spread = read_shakemap(files[1], name, problems, "uncertainty.xml")
            _check_pair(shakemap, spread, label, problems)
            at_sites |= _sigmas(settings, spread, at_sites, geounits, problems)
    faults = shakemap.motion.faults | spread.sigma.faults
    shaking = site_shaking(at_sites, faults, settings, site, tuple(dict.fromkeys(files)))
    magnitude = settings.magnitude or shakemap.magnitude
    return replace(shaking, magnitude=magnitude, epicentre=shakemap.epicentre, component=LARGER)


def _site_of(shakemap: ShakeMap, settings: ShakingSettings) -> Literal["rock", "surface"]:
    """Rock or surface. Only its name and its lack of Vs30 mark ShakeMap 3.5's rock_grid.xml."""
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
    needed = [name for name in shakemap.motion.main_values if name != "mmi"]
    if missing := [name for name in needed if sigma_column(name) not in spread.sigma.values]:
        fields = ", ".join(f"STD{name.upper().replace('SA', 'PSA')}" for name in missing)
        raise InputError(f"this grid lacks {fields}. Name the map's uncertainty.xml.")
    if spread.version != shakemap.version:
        problems.warn(
            f"{label} is version {shakemap.version} of its ShakeMap, but its uncertainty is "
            f"version {spread.version}."
        )


def _sample(
    settings: ShakingSettings,
    source: ShakeMap,
    columns: MapColumns,
    geounits: pd.DataFrame,
    problems: Problems,
) -> Columns:
    """The columns at the geounits. A further one must not narrow what the main ones cover."""
    known = np.all([~np.isnan(values) for values in columns.main_values.values()], axis=0)
    for name in columns.further:
        with columns.checking(name, problems):
            if len(gaps := np.flatnonzero(known & np.isnan(columns.values[name]))):
                raise InputError(
                    f"{name} has no value at {len(gaps):,} node(s) that have the other fields, "
                    f"first in row {gaps[0] + 1:,} of <grid_data>. Fill them in."
                )
    if not columns.values:
        return {}
    return sample_map(settings, source.grid, source.lon, source.lat, columns.values, geounits)


def _sigmas(
    settings: ShakingSettings,
    source: ShakeMap,
    at_sites: Columns,
    geounits: pd.DataFrame,
    problems: Problems,
) -> Columns:
    """The sigmas of the measures in `at_sites`, at the geounits that those cover."""
    columns, wanted = source.sigma, set(map(sigma_column, at_sites))
    columns.values = {name: values for name, values in columns.values.items() if name in wanted}
    covered, sigmas = ~np.isnan(next(iter(at_sites.values()))), {}
    for name, sigma in _sample(settings, source, columns, geounits, problems).items():
        with columns.checking(name, problems):
            if not (sigma[covered] <= MAX_SIGMA).all():
                raise InputError(
                    f"some geounits on the map have no sigma here, or one above {MAX_SIGMA:g}. Use "
                    "the uncertainty.xml that came with the map."
                )
            sigmas[name] = np.where(covered, sigma, np.nan)
    return sigmas
