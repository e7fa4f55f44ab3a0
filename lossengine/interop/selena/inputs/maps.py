"""Given shaking: the probabilistic analysis's shakecenter files and the real-time grid."""

from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import MEASURES
from lossengine.errors import Problems
from lossengine.hazard.maps.plausibility import impossible
from lossengine.interop.selena.inputs.columns import Branches, read_weights
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.places import SITE, Places, Soil
from lossengine.interop.selena.inputs.spectra import ControlRow, read_spectra, separate
from lossengine.interop.selena.text_files import TextFile
from lossengine.tables.reader import Table

_GRID = "realtimegrid.txt"
_REAL_TIME = ("weight", "file", "mw", "spectrum")
_SA_OVER_PGA = {"sa03": 2.5, "sa10": 1.0}  # SELENA's rule where only PGA is given (recalled)


def read_shake_files(folder: Folder, places: Places, soils: list[Soil]) -> dict[str, Branches]:
    control = folder.open("shakefiles.txt")
    table = control.table(("weight", "file", "spectrum"))
    spectra, events = read_spectra(table, folder), []
    for position, weight in read_weights(table, folder).items():
        file = folder.open_named(table.cell("file", position), control, position)
        own = file.table((*SITE, "vs30", *MEASURES), (*SITE, *MEASURES))
        if not own.has("vs30"):
            folder.assume(f"{own.label} is in the layout of SELENA 4 and 5, without Vs30.")
        rows = places.rows_in(own, folder)
        places.check_coordinates(own, rows, folder)
        _check_soil(own, rows, soils, folder)
        motion = {n: v[rows] for n, v in _motion(own, "ibc-2006" in spectra, folder).items()}
        keys = _on_rock(file, pd.DataFrame({"geounit": places.ids} | motion))
        events.append(ControlRow(file.path, weight, spectra[position], keys))
    maps, shapes = separate(events, table.label)
    return {"shaking": maps, "spectrum": shapes}


def read_real_time(folder: Folder, places: Places, soils: list[Soil]) -> dict[str, Branches]:
    control = folder.open("realtimefile.txt")
    table = control.table(_REAL_TIME[1:], _REAL_TIME[2:], _REAL_TIME)
    if len(table) > 1 and not table.has("weight"):
        raise control.fault("there are several rows. Keep one, or start each with a weight.", 1)
    with folder.reading.apart() as found:
        magnitudes = table.numbers("mw", found, minimum=3, maximum=10).tolist()
    spectra, events = read_spectra(table, folder), []
    for position, weight in read_weights(table, folder).items():
        name = table.cell("file", position) if table.has("file") else _GRID
        file = folder.open_named(name, control, position)
        keys = _on_rock(file, _grid(file, "ibc-2006" in spectra, folder))
        keys |= {"magnitude": magnitudes[position], "interpolation": "selena"}
        events.append(ControlRow((file.path, keys["magnitude"]), weight, spectra[position], keys))
    folder.assume(f"{table.label} is read as `{' '.join(table.columns)}`.")
    folder.warn(
        "The real-time grid is taken as motion on rock and amplified by the soilcenter files' "
        'soil. If it includes the soil, convert the folder and set site = "surface".'
    )
    maps, shapes = separate(events, table.label)
    return {"shaking": maps, "spectrum": shapes}


def _on_rock(file: TextFile, motion: pd.DataFrame) -> dict[str, Any]:
    return {"name": file.label, "file": motion, "site": "rock"}


def _grid(file: TextFile, needs_sa: bool, folder: Folder) -> pd.DataFrame:
    table = file.table(("lat", "lon", *MEASURES), ("lat", "lon", "soil", *MEASURES))
    folder.assume(f"{table.label} is read as `{' '.join(table.columns)}`.")
    with folder.reading.apart() as found:
        lon = table.numbers("lon", found, minimum=-180, maximum=360)
        lat = table.numbers("lat", found, minimum=-90, maximum=90)
        if table.has("soil"):
            folder.assume(f"The soil column of {table.label} is not used.")
            wrong = table.numbers("soil", found, minimum=1, maximum=5) % 1 > 0
            table.report_cells(wrong, "soil", "is not a soil number. Remove this column.", found)
        found.raise_if_any()
        grid = pd.DataFrame({"lon": lon, "lat": lat} | _motion(table, needs_sa, folder))
        points = grid.assign(lon=lon.round(6) % 360, lat=lat.round(6))
        message = "an earlier row has the same point but other values. Keep one of them."
        table.report(points.duplicated(["lon", "lat"]) & ~points.duplicated(), None, message, found)
    return grid


def _motion(table: Table, needs_sa: bool, folder: Folder) -> dict[str, FloatArray]:
    """The columns of shaking. A zero for Sa beside a PGA means that Sa is not given."""
    with folder.reading.apart() as found:
        motion = {m: table.numbers(m, found, minimum=0, maximum=impossible(m)) for m in MEASURES}
        if not needs_sa:
            _refuse_blank_pga(table, motion, found)
    pga = motion["pga"]
    for measure, ratio in _SA_OVER_PGA.items():
        blank = (motion[measure] == 0) & (pga > 0)
        if blank.any() and needs_sa:
            motion[measure] = np.where(blank, ratio * pga, motion[measure])
            folder.warn(
                f"{table.label}: {measure} is 0 in {blank.sum():,} row(s), and is taken there as "
                f"{ratio:g} times PGA."
            )
        elif blank.any():
            del motion[measure]
    return {f"{measure}_g": values for measure, values in motion.items()}


def _refuse_blank_pga(table: Table, motion: dict[str, FloatArray], found: Problems) -> None:
    blank = (motion["pga"] == 0) & (motion["sa03"] + motion["sa10"] > 0)
    table.report(blank, "pga", "PGA is 0 beside an Sa, and the spectrum needs it. Give it.", found)


def _check_soil(table: Table, rows: IntArray, soils: list[Soil], folder: Folder) -> None:
    """Compare a map's soil with the soilcenter file's. Which one SELENA takes is unknown."""
    if len(soils) > 1:
        folder.assume(f"The soil comes from the soilcenter files, not from {table.label}.")
        return
    (soil,) = soils
    with folder.reading.apart() as found:
        other = soil.table.numbers("soil", found)[soil.rows]
        differs = np.zeros(len(table), dtype=bool)
        differs[rows] = np.abs(table.numbers("soil", found)[rows] - other) > 0
        complaint = f"is not the soil that {soil.table.label} gives. Make the two agree."
        table.report_cells(differs, "soil", complaint, found)
