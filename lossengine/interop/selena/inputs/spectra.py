"""The spectrum that each earthquake or map names, and the folder's copies of the codes' tables."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lossengine.bundled import parameter_rows
from lossengine.errors import InputError, Problem
from lossengine.interop.selena.inputs.columns import Branches, codes, matrix, named
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.scenario.logic_tree import WEIGHT_TOLERANCE
from lossengine.tables.reader import Table

_SPECTRA = {1: "ibc-2006", 2: "ec8-1", 3: "ec8-2", 4: "is1893"}
_CHOICES = (
    "Use 1 (IBC-2006), 2 (Eurocode 8 type 1), 3 (Eurocode 8 type 2) or 4 (IS 1893); the Cuban "
    "spectrum is not available."
)
_TABLES = {"ec8-1": "ec8t1.txt", "ec8-2": "ec8t2.txt"}
_TABLE_COLUMNS = {"TD": "td_s", "TB": "tb_s", "TC": "tc_s", "S": "soil_factor"}


@dataclass(frozen=True)
class ControlRow:
    """A row of a control file. Rows with one `identity` differ at most in weight and spectrum."""

    identity: object
    weight: float
    spectrum: str
    keys: dict[str, Any]


def read_spectra(table: Table, folder: Folder) -> list[str]:
    with folder.reading.apart() as found:
        numbers = codes(table, "spectrum", _SPECTRA, _CHOICES, found)
    return [_SPECTRA[number] for number in numbers]


def separate(events: list[ControlRow], label: str) -> tuple[Branches, Branches]:
    """The events and the spectra as two levels, if their product is the tree that the rows give."""
    spectra = list(dict.fromkeys(event.spectrum for event in events))
    if len(spectra) == 1:
        own = [{"weight": event.weight} | event.keys for event in events]
        return named(own), [{"model": spectra[0]}]
    keys = {event.identity: event.keys for event in reversed(events)}
    identities = list(dict.fromkeys(event.identity for event in events))
    joint = np.zeros((len(identities), len(spectra)))
    for event in events:
        joint[identities.index(event.identity), spectra.index(event.spectrum)] += event.weight
    joint /= joint.sum()
    by_event, by_spectrum = joint.sum(axis=1), joint.sum(axis=0)
    if not (
        joint.all() and np.abs(np.outer(by_event, by_spectrum) - joint).max() < WEIGHT_TOLERANCE
    ):
        message = (
            f"the rows tie the spectra {' and '.join(spectra)} to different earthquakes, but here "
            "every earthquake is run with every spectrum. Give all rows one spectrum, or list each "
            "earthquake with each spectrum in the same proportions, or run them as two folders."
        )
        raise InputError(Problem(message, label))
    own = [
        {"weight": min(weight, 1.0)} | keys[identity]
        for identity, weight in zip(identities, by_event.tolist(), strict=True)
    ]
    pairs = zip(spectra, by_spectrum.tolist(), strict=True)
    return named(own), [{"model": name, "weight": weight} for name, weight in pairs]


def check_code_tables(spectra: Branches, folder: Folder) -> None:
    """Refuse an edited table of a code, which would change SELENA's results but not ours."""
    for spectrum in (branch["model"] for branch in spectra):
        if spectrum in _TABLES and folder.has(_TABLES[spectrum]):
            _check_eurocode(spectrum, folder)
        elif spectrum == "ibc-2006" and folder.has("ubcampfact.txt"):
            folder.warn(
                "The standard IBC-2006 site factors are used, whatever ubcampfact.txt holds."
            )


def _check_eurocode(spectrum: str, folder: Folder) -> None:
    table = folder.open(_TABLES[spectrum]).table(("soil", *_TABLE_COLUMNS))
    rows = [
        row for row in parameter_rows("spectra/code_spectra.csv") if row["spectrum"] == spectrum
    ]
    standard = [[float(row[column]) for column in _TABLE_COLUMNS.values()] for row in rows]
    with folder.reading.apart() as found:
        given = matrix(table, list(_TABLE_COLUMNS), found, math.inf)
        # Sorted, because the order of the columns is known for one version of SELENA only.
        for position, (own, usual) in enumerate(itertools.zip_longest(given, standard)):
            if own is None or usual is None or not np.allclose(sorted(own), sorted(usual)):
                wanted = f" (TD, TB, TC, S = {', '.join(map(str, usual))})" if usual else ""
                found.add(
                    f"ground type {position + 1} differs from Eurocode 8{wanted}, and an edited "
                    "spectrum cannot be used. Remove this file to run with the standard one.",
                    table.label,
                    None if own is None else table.row(position),
                )
