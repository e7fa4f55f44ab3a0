"""The deterministic analysis: earthquake.txt and attenuation.txt."""

import math
from typing import Any

import numpy as np

from lossengine.errors import InputError, Problems
from lossengine.interop.selena.gmpe_codes import selena_model
from lossengine.interop.selena.inputs.columns import Branches, codes, named, read_weights
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.places import Places, Soil
from lossengine.interop.selena.inputs.spectra import ControlRow, read_spectra, separate
from lossengine.scenario.region.locations import looks_swapped
from lossengine.tables.reader import Table

_COLUMNS = (
    "weight", "lat", "lon", "depth_km", "ms", "mw", "strike", "dip", "mechanism", "spectrum",
)  # fmt: skip
_MECHANISMS = {0: "strike-slip", 1: "normal", 2: "reverse", 3: "any mechanism"}
_RAKES = {"strike-slip": 0.0, "normal": -90.0, "reverse": 90.0}
_SA_PREFIXES = {"sa03": 3, "sa10": 10}


def read_earthquakes(folder: Folder, places: Places, soils: list[Soil]) -> dict[str, Branches]:
    table = folder.open("earthquake.txt").table(_COLUMNS)
    with folder.reading.apart() as found:
        columns = _rupture_columns(table, places, found)
        fix = "Use 0 (strike-slip), 1 (normal), 2 (reverse) or 3 (any)."
        numbers = codes(table, "mechanism", _MECHANISMS, fix, found)
    mechanisms = _mechanisms(numbers, soils, folder)
    spectra, events = read_spectra(table, folder), []
    for position, weight in read_weights(table, folder).items():
        values = {key: float(column[position]) for key, column in columns.items()}
        values["rake"] = _RAKES.get(mechanisms[position], math.nan)
        keys = {"name": mechanisms[position]} | {k: v for k, v in values.items() if np.isfinite(v)}
        events.append(ControlRow(tuple(keys.items()), weight, spectra[position], keys))
    ruptures, shapes = separate(events, table.label)
    return {"rupture": ruptures, "spectrum": shapes}


def _rupture_columns(table: Table, places: Places, found: Problems) -> dict[str, Any]:
    ms = table.numbers("ms", found, minimum=0, maximum=10)
    complaint = "is too small to do damage. Give Ms, or 0 to have it converted from Mw."
    table.report_cells((ms > 0) & (ms < 3), "ms", complaint, found)
    columns = {
        "magnitude": table.numbers("mw", found, minimum=3, maximum=10),
        "ms": np.where(ms > 0, ms, np.nan),
        "lon": table.numbers("lon", found, minimum=-180, maximum=360),
        "lat": table.numbers("lat", found, minimum=-90, maximum=90),
        "depth_km": table.numbers("depth_km", found, minimum=0, maximum=800),
        "strike": table.numbers("strike", found, minimum=-360, maximum=360) % 360,
        "dip": table.numbers("dip", found, positive=True, minimum=1, maximum=90),
    }
    middle = float(np.median(places.lon)), float(np.median(places.lat))
    if (swapped := looks_swapped(columns["lon"], columns["lat"], *middle)).any():
        found.warn(
            f"{table.label}, row {table.row(int(swapped.argmax()))}: the epicentre is far from the "
            "geounits, and would be near with lat and lon exchanged. Latitude comes first, here "
            f"and in {places.label}."
        )
    return columns


def _mechanisms(numbers: list[int], soils: list[Soil], folder: Folder) -> list[str]:
    """The mechanism of each code. Code 1 changed in version 6, which a 0 or a Vs30 reveals."""
    names = dict(_MECHANISMS)
    if 1 in numbers and 0 not in numbers:
        if any(soil.table.has("vs30") for soil in soils):
            folder.assume("Mechanism 1 in earthquake.txt is normal faulting, as in SELENA 6.")
        else:
            names[1] = names[0]
            folder.warn(
                "Mechanism 1 in earthquake.txt is taken as strike-slip, because the folder looks "
                "like one of SELENA 4 or 5, where 1 is strike-slip or normal. For normal faulting, "
                "convert the folder and set rake = -90."
            )
    return [names[number] for number in numbers]


def read_attenuation(folder: Folder, needs_sa: bool) -> Branches:
    table = folder.open("attenuation.txt").table(
        ("weight", "pga"), ("weight", "pga", *_SA_PREFIXES)
    )
    weights, branches = read_weights(table, folder), []
    with folder.reading.apart() as found:
        given = {
            column: codes(table, column, range(20_000), "Give a model's code.", found)
            for column in table.columns[1:]
        }
        found.raise_if_any()
        for position, weight in weights.items():
            with found.collect(table.label, table.row(position)):
                row = {column: numbers[position] for column, numbers in given.items()}
                branches.append({"weight": weight} | _model(row, needs_sa, folder))
    return named(branches)


def _model(row: dict[str, int], needs_sa: bool, folder: Folder) -> dict[str, Any]:
    code = row["pga"]
    model, epsilon = selena_model(code)
    for column, prefix in _SA_PREFIXES.items():
        # How a code of one or three digits takes its prefix is not known, so any way will do.
        if row.get(column, code) in (code, prefix * 100 + code, int(f"{prefix}{code}")):
            continue
        if needs_sa:
            raise InputError(
                f"{row[column]} is not the {column} code of equation {code}, and a branch takes "
                f"every measure from one equation. Write {prefix}{code:02}."
            )
        folder.assume("The Sa codes in attenuation.txt are not used: the spectrum needs PGA alone.")
    if model.endswith("_interface"):
        folder.assume(f"Code {code} in attenuation.txt is {model}, not the model for the slab.")
    name = f"{model}{epsilon:+g}sigma" if epsilon else model
    return {"name": name, "model": model, "epsilon": epsilon, "site": "rock"}
