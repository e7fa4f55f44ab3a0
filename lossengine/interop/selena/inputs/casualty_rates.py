"""Casualty and collapse rates, as columns of the type table."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import DAMAGE_STATES, SEVERITIES
from lossengine.errors import InputError, Problem
from lossengine.interop.selena.inputs.columns import matrix, type_rows
from lossengine.interop.selena.inputs.folder import Folder

_STATES = (*DAMAGE_STATES, "collapse")
_SEVERITIES = tuple(f"severity_{severity}" for severity in SEVERITIES)
_INJURY = [f"injury{severity}.txt" for severity in SEVERITIES]
_INDOOR = [f"indcasrate{state}.txt" for state in ("s", "m", "e", "c", "cc")]
_OUTDOOR = [f"outcasrate{state}.txt" for state in ("m", "e", "c")]
_COLLAPSE = "collapserate.txt"


def read_rates(
    types: list[str], is_hazus: bool, folder: Folder
) -> tuple[dict[str, FloatArray], list[str]]:
    """The columns, and the files that would give those that are lacking."""
    columns: dict[str, FloatArray] = {}
    absent: list[str] = []
    if is_hazus and folder.has_all(_INDOOR):
        columns |= _named("indoor", _STATES, _read(_INDOOR, _SEVERITIES, types, folder))
    elif folder.has_all(_INJURY):
        columns |= _named("indoor", _STATES, _read(_INJURY, _STATES, types, folder))
    else:
        absent += _INDOOR if is_hazus else _INJURY
    if is_hazus and folder.has_all(_OUTDOOR):
        rates = _read(_OUTDOOR, _SEVERITIES, types, folder)
        columns |= _named("outdoor", DAMAGE_STATES, np.pad(rates, ((1, 0), (0, 0), (0, 0))))
    elif is_hazus:
        absent += _OUTDOOR
    if folder.has(_COLLAPSE):
        return {"collapse_pct": _collapse_pct(types, folder)} | columns, absent
    return columns, [*absent, _COLLAPSE]


def _named(place: str, states: tuple[str, ...], rates: FloatArray) -> dict[str, FloatArray]:
    return {
        f"{place}_{state}_{severity}_pct": values
        for state, by_severity in zip(states, rates, strict=True)
        for severity, values in zip(SEVERITIES, by_severity, strict=True)
    }


def _read(
    names: list[str], columns: tuple[str, ...], types: list[str], folder: Folder
) -> FloatArray:
    """Percentages by state, severity and type, from a file for each state or each severity."""
    layouts = [("index", *columns), *([columns] if columns == _SEVERITIES else [])]
    tables = [type_rows(folder.open(name), types, *layouts) for name in names]
    files = f"{names[0]} to {names[-1]}"
    with folder.reading.apart() as found:
        rates = np.array([matrix(table, columns, found, 100).T for table in tables])
        rates = rates if columns == _SEVERITIES else rates.swapaxes(0, 1)
        message = f"the four severities add to more than 100 % in {files}. Lower them."
        tables[0].report((rates.sum(axis=1) > 100 + 1e-7).any(axis=0), None, message, found)
    # Indoors, collapse hurts tens of percent of the people in any published table.
    if len(rates) == len(_STATES) and 0 < rates.max() <= 1:
        message = f"no rate in {files} is above 1, so they look like fractions. Give percentages."
        raise InputError(Problem(message, tables[0].label))
    folder.assume(f"{files} are read as `{' '.join(tables[0].columns)}`, in percent.")
    return rates


def _collapse_pct(types: list[str], folder: Folder) -> FloatArray:
    table = type_rows(folder.open(_COLLAPSE), types, ("index", "rate"))
    with folder.reading.apart() as found:
        rates = table.numbers("rate", found, minimum=0, maximum=100)
    if rates.max() <= 1:
        folder.assume(f"{table.label} holds fractions, because no rate is above 1.")
        return rates * 100
    folder.assume(f"{table.label} holds percentages, because a rate is above 1.")
    if (small := (rates > 0) & (rates < 1)).any():
        folder.warn(
            f"{table.label}, row {table.row(int(small.argmax()))}: the rate is read as "
            f"{rates[small][0]:g} %, like the others. Check that it is not a fraction."
        )
    return rates
