"""Writes the files of every branch, and the statistics over the branches."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError
from lossengine.interop.selena.outputs.branches import computed_branches
from lossengine.interop.selena.outputs.damage import COUNT_FILES, damage_sheets, type_order
from lossengine.interop.selena.outputs.places import has_numeric_ids
from lossengine.interop.selena.outputs.shaking import shaking_sheets
from lossengine.interop.selena.outputs.sheets import ABSENT, Sheet, word
from lossengine.results.results import Results
from lossengine.scenario.hazard.horizons import EachYear
from lossengine.scenario.reader import Parts

MAX_BRANCHES = 2_000  # each is computed again and has up to ten files
MAX_PAIRS = 10_000_000  # geounits x types, which are held in memory

# The files of the mean, the mean less a standard deviation and the mean plus one, and decimals.
_STATISTICS = {
    **dict.fromkeys(COUNT_FILES.values(), (("medianct", "16prctilect", "84prctilect"), 0)),
    "eclosses": (("lossmedian", "loss16prctile", "loss84prctile"), 2),
    # Without the pr, these would be the names of the files of branches 16 and 84.
    "totalinjur": (("totalinjurmean", "totalinjur16pr", "totalinjur84pr"), 1),
    "hlbyinjur": (("hlbyinjurmean", "hlbyinjur16pr", "hlbyinjur84pr"), 2),
}
_WITHOUT = "Leave selena out of the formats"


def check_study(parts: Parts) -> None:
    """Raise InputError unless SELENA's files can hold this study's results."""
    if isinstance(parts.hazard.horizon, EachYear):
        raise InputError(f"SELENA's files hold one earthquake, not annual losses. {_WITHOUT}.")
    if any(building.fragility.states != DAMAGE_STATES for building in parts.buildings.types):
        raise InputError(
            f"SELENA's files need Hazus's four damage states for every type. {_WITHOUT}."
        )
    if parts.inspections:
        raise InputError(f"SELENA's files hold each branch alone, not inspections. {_WITHOUT}.")
    if parts.region.sites:
        raise InputError(
            f"SELENA's files hold one point for each geounit, not a spread. {_WITHOUT}."
        )
    for count, limit, what in (
        (parts.branch_count, MAX_BRANCHES, "branches"),
        (
            len(parts.region.geounits) * len(type_order(parts)),
            MAX_PAIRS,
            "pairs of geounit and type",
        ),
    ):
        if count > limit:
            raise InputError(
                f"SELENA's files take up to {limit:,} {what}, and this study has {count:,}. "
                f"{_WITHOUT}, or split the study."
            )


def write_selena(results: Results, folder: Path) -> None:
    if results.scenario is None:
        raise InputError(
            "SELENA's files need every branch, which stored results do not hold. Run the scenario "
            "again with the selena format."
        )
    parts, branches = results.scenario._parts, results.tables["branches"]
    check_study(parts)
    types, moments = type_order(parts), dict[str, _Moments]()
    for number, (branch, tables) in enumerate(computed_branches(results, parts), start=1):
        sheets = shaking_sheets(branch, tables["ground_motion"]) | damage_sheets(
            branch, types, tables
        )
        for name, sheet in sheets.items():
            sheet.write(folder / f"{name}{number}.txt")
            if name in _STATISTICS and (name != "sqmctdout" or "nobctdout" not in sheets):
                own = moments[name] = moments.get(name) or _Moments(sheet)
                own.add(sheet, branches["weight"].iloc[number - 1])
    for name, own in moments.items():
        files, decimals = _STATISTICS[name]
        for file, sigmas in zip(files, (0, -1, 1), strict=True):
            own.sheet(sigmas, decimals).write(folder / f"{file}.txt")
    Sheet({}, ["WEIGHT"], branches[["weight"]].to_numpy(), 12).write(folder / "ltreewgth.txt")
    (folder / "README.txt").write_text(_key(parts, branches), encoding="utf-8")


class _Moments:
    """The weighted mean and variance of a sheet over the branches, by West's (1979) update."""

    def __init__(self, first: Sheet) -> None:
        self._first, self._weight = first, 0.0
        self._mean, self._squares = np.zeros((2, *first.values.shape))
        self._absent = np.ones(first.values.shape, dtype=bool)

    def add(self, sheet: Sheet, weight: float) -> None:
        absent = sheet.values == ABSENT
        values = np.where(absent, 0.0, sheet.values)
        self._absent &= absent
        self._weight += weight
        step = values - self._mean
        self._mean += step * (weight / self._weight)
        self._squares += weight * step * (values - self._mean)

    def sheet(self, sigmas: int, decimals: int) -> Sheet:
        """Held at zero from below, where a value could otherwise pass for the mark of absence."""
        values = self._mean + sigmas * np.sqrt(np.maximum(self._squares, 0.0) / self._weight)
        return self._first.with_values(np.where(self._absent, ABSENT, values.clip(min=0)), decimals)


def _key(parts: Parts, branches: pd.DataFrame) -> str:
    """What SELENA's layouts have no room to say."""
    exposure = parts.region.exposure
    unit = "numbers of buildings" if "buildings" in exposure else "built area in m2"
    notes = [
        "Results of lossengine in the layout of SELENA's output files.",
        f"medianct, 16prctilect and 84prctilect hold {unit}."
        if exposure.columns.isin(list(COUNT_FILES)).any()
        else "The exposure has no area and no buildings, so there are no files of damaged stock.",
        f"dout and mdr are weighted by {parts.assets.inventory.size}.",
        "The median, 16 % and 84 % files hold the mean over the branches, and the mean minus and "
        "plus one standard deviation. They are not the percentiles of the other result files.",
        "-1 marks a type that a geounit lacks, and NaN a value that is not known.",
    ]
    if parts.hazard.sampling:
        notes.append(
            "Each branch is the mean of its sampled fields, and gmotionscen its median shaking. "
            "The 16 % and 84 % files leave out the scatter between fields."
        )
    lines = [*(textwrap.fill(note, 100) for note in notes), "", "The number in each file's name:"]
    table = branches[["branch", "weight", *parts.levels]].astype(str).map(word)
    lines += ["\t".join(row) for row in (table.columns, *table.to_numpy())]
    if not has_numeric_ids(parts):
        lines += ["", "SELENA's ids are numbers, so the geounits are numbered:"]
        lines += [
            f"{n}\t{word(name)}" for n, name in enumerate(parts.region.geounits["geounit"], 1)
        ]
    return "\n".join([*lines, ""])
