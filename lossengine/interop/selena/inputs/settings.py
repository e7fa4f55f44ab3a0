"""A whole SELENA folder as the keys of a scenario."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.demand.registry import CODES
from lossengine.errors import InputError, Problem
from lossengine.interop.selena.inputs.casualty_rates import read_rates
from lossengine.interop.selena.inputs.columns import Branches, codes
from lossengine.interop.selena.inputs.costs import read_costs
from lossengine.interop.selena.inputs.earthquakes import read_attenuation, read_earthquakes
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.inventory import FILES, read_inventory, type_names
from lossengine.interop.selena.inputs.maps import read_real_time, read_shake_files
from lossengine.interop.selena.inputs.people import read_people
from lossengine.interop.selena.inputs.places import Places, Soil, read_soils, soil_branches
from lossengine.interop.selena.inputs.spectra import check_code_tables
from lossengine.interop.selena.inputs.vulnerability import (
    KAPPAS,
    open_type_files,
    read_vulnerability,
)
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE, FORMAT, LEVELS
from lossengine.tables import limits
from lossengine.text import listed

_MODES = {
    "d": ("deterministic", "earthquake.txt", read_earthquakes),
    "p": ("probabilistic", "shakefiles.txt", read_shake_files),
    "r": ("real-time", "realtimefile.txt", read_real_time),
}
_IN_EVERY_MODE = ("cpfile.txt", "soilfiles.txt", "vulnerfiles.txt")
_CHOICES = {
    "method": {1: "csm", 2: "madrs", 3: "idcm"},
    "unit": {1: "area_m2", 2: "buildings"},
    "casualties": {1: "basic", 2: "hazus"},
}


@dataclass(frozen=True)
class _Choices:
    """What cpfile.txt chooses."""

    method: str
    unit: str
    casualties: str = "basic"


def read_folder(reading: Reading, mode: str | None) -> dict[str, Any]:
    """The keys of scenario.toml, with DataFrames for files. Raises all faults within reach."""
    folder, problems = Folder(reading), reading.problems
    mode = _choose_mode(folder, mode)
    for name in _IN_EVERY_MODE:
        if not folder.has(name):
            problems.add("this SELENA file is missing. Add it to the folder.", name)
    problems.raise_if_any()
    with problems.collect():
        choices = _read_choices(folder)
    with problems.collect():
        places, soils = read_soils(folder)
    problems.raise_if_any()

    with problems.collect():
        hazard = _read_hazard(mode, places, soils, folder)
    with problems.collect():
        buildings = _read_buildings(choices, places, folder)
    problems.raise_if_any()
    geounits = buildings["region"]["geounits"]
    if len(hazard["soil"]) == 1:
        buildings["region"]["geounits"] = geounits.merge(
            hazard.pop("soil")[0]["file"], on="geounit"
        )
    method = _method(choices.method, mode, buildings["vulnerability"], folder)
    sections = hazard | buildings | {"method": [method]}
    count = math.prod(len(sections.get(level) or [None]) for level in LEVELS)
    limits.check_count(count, limits.MAX_BRANCHES, "branches", reading.folder.name)
    folder.warn_of_unread()
    return {"format": FORMAT, "name": reading.folder.resolve().name} | {
        key: _as_written(sections[key])
        for key in ("region", *LEVELS, "casualties")
        if sections.get(key)
    }


def _as_written(section: Branches | dict[str, Any]) -> Branches | dict[str, Any]:
    if isinstance(section, dict):
        return section
    if len(section) == 1:
        return {key: value for key, value in section[0].items() if key != "weight"}
    return section


def _choose_mode(folder: Folder, mode: str | None) -> str:
    path = folder.reading.folder
    present = [letter for letter, (_, name, _) in _MODES.items() if folder.has(name)]
    if not present and not any(map(folder.has, _IN_EVERY_MODE)):
        near = sorted(
            found.relative_to(path)
            for found in (
                *path.glob("*.toml*"),
                *path.glob(f"*/{FILE}"),
                *path.glob("*/cpfile.txt"),
            )
        )
        fix = "Name a scenario's folder, or start one with `lossengine new bucharest FOLDER`."
        fix = f"It holds {near[0].as_posix()}: is that the study?" if near else fix
        message = f"this folder has no {FILE}, nor SELENA's files such as cpfile.txt. {fix}"
        raise InputError(Problem(message, str(path)))
    offers = {letter: f"{letter} ({title}, {name})" for letter, (title, name, _) in _MODES.items()}
    if mode is not None:
        titles = {title: letter for letter, (title, _, _) in _MODES.items()}
        letter = titles.get(mode.lower(), mode.lower())
        if letter not in _MODES:
            raise InputError(f"'{mode}' is not a mode. Use {' or '.join(offers.values())}.")
        return letter
    if len(present) > 1:
        fix = f"Choose with --mode {' or '.join(offers[letter] for letter in present)}."
        raise InputError(Problem(f"this folder holds several analyses. {fix}", str(path)))
    if not present:
        fix = f"Add {' or '.join(name for _, name, _ in _MODES.values())}."
        raise InputError(Problem(f"this SELENA folder has no earthquake. {fix}", str(path)))
    return present[0]


def _read_choices(folder: Folder) -> _Choices:
    file = folder.open("cpfile.txt")
    table = file.table(list(_CHOICES), list(_CHOICES)[:2])
    if len(table) > 1:
        raise file.fault("this file takes one row. Remove the others, or start them with %.", 1)
    chosen = []
    with folder.reading.apart() as found:
        for column in table.columns:
            known = _CHOICES[column]
            fix = f"Use {' or '.join(f'{code} ({name})' for code, name in known.items())}."
            chosen.append(known.get(codes(table, column, known, fix, found)[0], ""))
    if not table.has("casualties"):
        folder.assume(f"{table.label} has two columns, so casualties follow the basic model.")
    return _Choices(*chosen)


def _read_hazard(mode: str, places: Places, soils: list[Soil], folder: Folder) -> dict[str, Any]:
    levels = _MODES[mode][2](folder, places, soils)
    spectra = [branch["model"] for branch in levels["spectrum"]]
    with folder.reading.apart() as found:
        if mode == "d":
            with found.collect():
                levels["gmpe"] = read_attenuation(folder, "ibc-2006" in spectra)
        with found.collect():
            check_code_tables(levels["spectrum"], folder)
        with found.collect():
            schemes = dict.fromkeys(CODES[name].scheme for name in spectra)
            levels["soil"] = soil_branches(soils, places, schemes, folder)
    return levels


def _read_buildings(choices: _Choices, places: Places, folder: Folder) -> dict[str, Any]:
    files, main = open_type_files(folder), folder.open(FILES[choices.unit])
    types = type_names(main, files[0].labels, folder)
    is_hazus, has_people = choices.casualties == "hazus", folder.has("population.txt")
    rates: dict[str, FloatArray] = {}
    absent: list[str] = []
    people = None
    with folder.reading.apart() as found:
        with found.collect():
            rates, absent = read_rates(types, is_hazus, folder) if has_people else (rates, absent)
        with found.collect():
            vulnerability = read_vulnerability(files, types, rates, folder)
        with found.collect():
            inventory = read_inventory(main, choices.unit, types, places, folder)
            with found.collect():
                costs = read_costs(inventory, folder)
            people = read_people(is_hazus, inventory, places, folder) if has_people else None
    geounits = pd.DataFrame({"geounit": places.ids, "lon": places.lon, "lat": places.lat})
    if people is None:
        folder.warn("The folder has no population.txt, so there are no casualties.")
    else:
        geounits["population"] = people.population
        _check_rates(absent, vulnerability, folder)
    exposure = inventory.exposure(places, people.occupants if people else {})
    return {
        "region": {"geounits": geounits, "exposure": exposure},
        "vulnerability": vulnerability,
        "costs": costs,
        "casualties": people and people.settings,
    }


def _check_rates(absent: list[str], vulnerability: Branches, folder: Folder) -> None:
    if not absent:
        return
    if all(branch["types"]["like"].notna().all() for branch in vulnerability):
        folder.warn(f"The folder has no {listed(absent, 9)}, so Hazus's own rates stand in.")
        return
    message = "this file is missing. Add it, or remove population.txt to run without casualties."
    raise InputError(*(Problem(message, name) for name in absent))


def _method(model: str, mode: str, vulnerability: Branches, folder: Folder) -> dict[str, Any]:
    """The [method] keys. SELENA's method 1 takes kappa from the capacity file, as Hazus does."""
    if model != "csm":
        return {"model": model}
    if not all(KAPPAS[0] in branch["types"] for branch in vulnerability):
        folder.assume("Method 1 in cpfile.txt is atc40, because the capacity file gives no kappa.")
        return {"model": "atc40"}
    folder.assume("Method 1 in cpfile.txt is csm, with the kappa of the capacity file.")
    if mode != "p":
        return {"model": model}
    folder.assume("Without a magnitude, the shaking is taken to be of moderate duration.")
    return {"model": model, "duration": "moderate"}
