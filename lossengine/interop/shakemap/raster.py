"""ShakeMap 4's rasters: a .flt and a .hdr file for the mean and the sigma of each measure."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problems
from lossengine.hazard.components import LARGER
from lossengine.hazard.maps.columns import sigma_column
from lossengine.hazard.maps.interpolation import find_grid
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.measures import spectral
from lossengine.scenario.hazard.shaking import site_shaking
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.shaking_sites import sample_map

_NAME = re.compile(r"(pga|pgv|mmi|psa\d+p\d+)_(mean|std)\.flt", re.IGNORECASE)
_GRID = ("NROWS", "NCOLS", "ULXMAP", "ULYMAP", "XDIM", "YDIM")
_MOST = {"pgv": 1000.0, "mmi": 12.0}  # and 20 g


def read_rasters(
    settings: ShakingSettings, path: Path, folder: Path, geounits: pd.DataFrame, problems: Problems
) -> SiteShaking:
    """The motion at `geounits`, from every raster in the folder of the one that is named."""
    if not _NAME.fullmatch(path.name):
        raise InputError("this is not one of ShakeMap 4's rasters. Name its pga_mean.flt.")
    if settings.site == "rock" or settings.uncertainty is not None:
        raise InputError(
            "ShakeMap's rasters include the soil, and their _std files the uncertainty. Remove "
            "site and uncertainty from [shaking]."
        )
    files = [each for each in sorted(path.parent.iterdir()) if _NAME.fullmatch(each.name)]
    grid, columns = _header(path), {}
    for file in files:
        name, _, part = file.stem.lower().partition("_")
        measure = spectral(float(name[3:].replace("p", "."))) if name[:3] == "psa" else name
        values = _cells(file, grid)
        if part == "mean":
            with np.errstate(over="ignore"):
                values = values if measure == "mmi" else np.exp(values)
            if np.nanmax(values, initial=0) > _MOST.get(measure, 20.0):
                raise InputError(
                    f"{file.name} reaches {np.nanmax(values):.3g}, which no earthquake does. "
                    "ShakeMap 4's rasters hold natural logarithms of g and cm/s. Use its grid.xml."
                )
        columns[measure if part == "mean" else sigma_column(measure)] = values
    row, column = np.indices((int(grid["NROWS"]), int(grid["NCOLS"]))).reshape(2, -1)
    lon, lat = grid["ULXMAP"] + column * grid["XDIM"], grid["ULYMAP"] - row * grid["YDIM"]
    at_sites = sample_map(settings, find_grid(lon, lat), lon, lat, columns, geounits)
    read = (*files, *(each.with_suffix(".hdr") for each in files))
    return replace(site_shaking(at_sites, {}, settings, "surface", read), component=LARGER)


def _header(path: Path) -> dict[str, float]:
    name = path.with_suffix(".hdr")
    try:
        lines = (line.upper().split() for line in name.read_text("latin-1").splitlines())
        given = {words[0]: words[1] for words in lines if len(words) > 1}
        numbers = {key: float(given[key]) for key in _GRID}
        is_big_endian = given.get("BYTEORDER", "L").startswith("M")
        return numbers | {"NODATA": float(given.get("NODATA", "nan")), "BIG": is_big_endian}
    except (OSError, KeyError, ValueError):
        raise InputError(f"{name.name} is missing or damaged. Unpack all of raster.zip.") from None


def _cells(path: Path, grid: dict[str, float]) -> FloatArray:
    own = _header(path)
    if any(own[key] != grid[key] for key in _GRID):
        raise InputError(f"{path.name} is on another grid. Keep one ShakeMap in a folder.")
    if path.stat().st_size != 4 * own["NROWS"] * own["NCOLS"] or not path.stat().st_size:
        raise InputError(f"{path.name} has not the size that its header says. Unpack it again.")
    values = np.fromfile(path, ">f4" if own["BIG"] else "<f4")
    return np.where(values == np.float32(own["NODATA"]), np.nan, values.astype(float))
