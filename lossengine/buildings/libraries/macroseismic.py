"""Damage from intensity and a vulnerability index (Lagomarsino and Giovinazzi 2006).

The built-in types are named like `ems-M1.1`, or with modifiers `ems-M1.1-L` and `ems-RC1-H-low`.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.types import BuildingType
from lossengine.bundled import parameter_rows
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, suggestion

DISTRIBUTIONS = ("beta", "binomial")
STOREYS = {"L": "1-2 storeys", "M": "3-5 storeys", "H": "6 or more storeys"}
# Types run from -0.02 to 1.02. Modifiers add to that, but a value past these is on another scale.
_LEAST_INDEX, _GREATEST_INDEX = -0.5, 1.5
_DUCTILITY_INDEX = 2.3
_BETA_T = 8.0


@dataclass(frozen=True)
class Macroseismic:
    """Five `states` are the grades of EMS-98. With four, the last holds grades 4 and 5."""

    index: float
    distribution: str = "beta"
    states: tuple[str, ...] = DAMAGE_STATES

    def __post_init__(self) -> None:
        if not _LEAST_INDEX <= self.index <= _GREATEST_INDEX:
            raise InputError(
                f"the vulnerability index ({self.index:g}) is off the scale, which runs from "
                "about 0 (least vulnerable) to 1. Convert a score out of 100 to that scale."
            )
        if len(self.states) not in (4, 5):
            raise InputError(
                "a vulnerability index gives the five grades of EMS-98, or four with the last two "
                f"joined, but the scale has {len(self.states)} states. Name four or five."
            )
        if self.distribution not in DISTRIBUTIONS:
            fix = suggestion(self.distribution, DISTRIBUTIONS)
            raise InputError(f"{self.distribution!r} is not a distribution of grades. {fix}")

    @property
    def measure(self) -> str:
        return "mmi"

    def mean_grade(self, intensity: FloatArray) -> FloatArray:
        return 2.5 * (1 + np.tanh((intensity + 6.25 * self.index - 13.1) / _DUCTILITY_INDEX))

    def grade_exceedance(self, intensity: FloatArray) -> FloatArray:
        """P(grade or worse), with a last axis from grade 1 to 5."""
        from scipy.special import betainc

        mean = self.mean_grade(np.asarray(intensity, dtype=float))[..., None]
        grade = np.arange(1, 6)
        if self.distribution == "binomial":
            chances = betainc(grade, 6 - grade, mean / 5)  # the binomial's upper tail
        else:
            # 0.0525, often printed as 0.052, makes r reach t exactly at grade 5.
            share = 0.007 * mean**3 - 0.0525 * mean**2 + 0.2875 * mean
            r = _BETA_T * np.clip(share, 1e-300, 1 - 1e-15)
            chances = betainc(_BETA_T - r, r, 1 - grade / 6)
        return np.minimum.accumulate(chances, axis=-1)

    def exceedance(self, demand: FloatArray) -> FloatArray:
        return self.grade_exceedance(demand)[..., : len(self.states)]


def names() -> list[str]:
    return list(_types())


def building_type(name: str) -> BuildingType:
    return _types()[name]


def systems() -> dict[str, dict[str, str]]:
    return {row["system"]: row for row in parameter_rows("riskue/vulnerability_index.csv")}


@cache
def _types() -> dict[str, BuildingType]:
    types = []
    for system, row in systems().items():
        index = float(row["index"])
        types.append(_type([system], index, row["hazus_any"], [row["description"]]))
        for modifiers in parameter_rows("riskue/index_modifiers.csv"):
            if modifiers["material"] != row["material"]:
                continue
            level = modifiers["code_level"]
            for height, storeys in STOREYS.items():
                modified = index + float(modifiers["code_modifier"]) + float(modifiers[height])
                words = [row["description"], storeys, level and f"{level} code"]
                types.append(
                    _type([system, height, level], modified, row[f"hazus_{height}"], words)
                )
    return {building.name: building for building in types}


def _type(parts: list[str], index: float, lender: str, words: list[str]) -> BuildingType:
    return BuildingType(
        "-".join(["ems", *filter(None, parts)]),
        Macroseismic(round(index, 3)),
        rates_from=(lender,),
        description=f"{', '.join(filter(None, words))} (index {index:.3f}; rates of {lender})",
    )
