"""A ShakeMap and its uncertainty as the shaking at the geounits."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problems
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.interop.shakemap.grid import FIELDS, ShakeMap, is_shakemap, read_shakemap
from lossengine.scenario.hazard.shaking import check_units, site_shaking
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import Columns, sample_map
from lossengine.scenario.hazard.shaking_table import MAX_SIGMA, SIGMAS
from lossengine.tables.files import find_file


def read_shaking(
    settings: ShakingSettings, path: Path, folder: Path, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking | None:
    """The ShakeMap's motion at `geounits`, or None if the file is a table in an archive."""
    if not is_shakemap(path):
        return None
    label = settings.label
    shakemap = read_shakemap(path, label)
    columns = shakemap.motion_g | ({} if shakemap.mmi is None else {"mmi": shakemap.mmi})
    if not columns:
        raise InputError(
            f"this grid has none of {', '.join(FIELDS.values())} and MMI. Name grid.xml as file; "
            "uncertainty.xml goes under uncertainty."
        )
    site = _site_of(shakemap, settings)
    check_units(columns, label, problems)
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
    shaking = site_shaking(at_sites, settings, site, tuple(dict.fromkeys(files)))
    magnitude = settings.magnitude or shakemap.magnitude
    return replace(shaking, magnitude=magnitude, epicentre=shakemap.epicentre)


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
