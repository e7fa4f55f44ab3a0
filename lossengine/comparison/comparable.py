"""Whether two runs can be compared, and what a reader of their comparison must know."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lossengine.consequences.quantities import is_mean
from lossengine.errors import InputError, Problems
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.presentation.quantities import damage_states, describe, headline, shaking_columns
from lossengine.run_info import RunInfo
from lossengine.text import listed

if TYPE_CHECKING:
    from geopandas import GeoSeries

_MOVED_KM = 0.1
_ELSEWHERE_KM = 50.0
_TOTALS = ("area_m2", "buildings", "value", "population", "occupants_night")
_HAZARD_SECTIONS = ("rupture", "source_model", "shaking", "gmpe", "soil", "sampling", "annual")


@dataclass(frozen=True)
class Side:
    """Run A or B of a comparison. `damage` reads the damage table, which is long, when called."""

    tables: Mapping[str, pd.DataFrame]
    geometry: "GeoSeries | None"
    info: RunInfo
    damage: Callable[[], pd.DataFrame]

    @cached_property
    def geounits(self) -> pd.DataFrame:
        return self.tables["geounits"].set_index("geounit")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.tables["summary"].set_index("quantity")

    @property
    def is_annual(self) -> bool:
        return self.info.get("kind") == "annual"

    @property
    def covered(self) -> pd.Series:
        """Whether each geounit has results. One without buildings has a loss but no ratio."""
        return self.geounits.filter(self.summary.index).notna().any(axis=1)


def check_comparable(a: Side, b: Side) -> None:
    """Raise InputError with every reason why A minus B would mean nothing."""
    problems = Problems()
    if a.is_annual != b.is_annual:
        annual, single = ("A", "B") if a.is_annual else ("B", "A")
        problems.add(
            f"{annual} holds yearly means and {single} the losses of an earthquake. "
            "Compare two runs of the same kind."
        )
    currencies = [run.info.get("currency") for run in (a, b)]
    if all(currencies) and currencies[0] != currencies[1]:
        problems.add("A is in {} and B in {}. Run both in one currency.".format(*currencies))
    for one, other, side in ((a, b, "A"), (b, a, "B")):
        if len(extra := one.geounits.index.difference(other.geounits.index, sort=False)):
            problems.add(f"Only {side} has {_geounits(extra)}. Run both on the same geounits.")
    problems.raise_if_any()

    if (apart_km := _distances_km(a, b).median()) > _ELSEWHERE_KM:
        problems.add(
            f"A and B are of different places: geounits of the same id lie {apart_km:,.0f} km "
            "apart. Run both on the same geounits."
        )
    for one, other, side in ((a, b, "A"), (b, a, "B")):
        if (alone := one.covered & ~other.covered.reindex(one.geounits.index)).any():
            problems.add(
                f"Only {side} has results for {_geounits(alone.index[alone])}, so the totals are "
                "of different regions. Give both runs shaking there, or leave these out of both."
            )
    problems.raise_if_any()


def shared_quantities(a: Side, b: Side, warnings: list[str]) -> list[str]:
    """The quantities that mean the same in both runs, the main ones first."""
    for one, other, side in ((a, b, "A"), (b, a, "B")):
        if len(extra := one.summary.index.difference(other.summary.index, sort=False)):
            warnings.append(f"Left out, because only {side} has them: {listed(extra, 30)}.")
    shared = [name for name in a.summary.index if name in b.summary.index]
    weights = [run.info.get("mdr_weight") for run in (a, b)]
    if weights[0] != weights[1]:
        means = [name for name in shared if is_mean(name.removeprefix("annual_"))]
        shared = [name for name in shared if name not in means]
        warnings.append(
            f"Left out, because A weights them by {weights[0]} and B by {weights[1]}: "
            f"{listed(means, 30)}."
        )
    if not shared:
        raise InputError(f"A and B have no result in common. {' '.join(warnings)}")
    return list(dict.fromkeys([*headline(shared), *shared]))


def comparison_warnings(a: Side, b: Side) -> list[str]:
    """Differences that count as avoided although no retrofit brought them about."""
    found = []
    if bool(a.info.get("currency")) != bool(b.info.get("currency")):
        found.append("Only one run names its currency. The other is taken to be in the same.")
    if a.info.get("version") != b.info.get("version"):
        versions = (run.info.get("version") for run in (a, b))
        found.append("A comes from lossengine {} and B from {}.".format(*versions))
    if damage_states(a.info) != damage_states(b.info):
        scales = (listed(damage_states(run.info), 8) or "no states" for run in (a, b))
        found.append(
            "The damage scales differ: A has {}; B has {}. Part of each difference comes from "
            "the models.".format(*scales)
        )
    if (moved := _distances_km(a, b) > _MOVED_KM).any():
        found.append(f"B places {_geounits(moved.index[moved])} elsewhere. Maps show A's places.")
    if not a.covered.all():
        missing = _geounits(a.covered.index[~a.covered])
        found.append(f"Neither run has results for {missing}. The totals leave them out.")
    for column in _TOTALS:
        if column in a.geounits and column in b.geounits:
            totals = [run.geounits[column].sum() for run in (a, b)]
            if not np.isclose(totals[0], totals[1], rtol=1e-4):
                quantity = describe(column, a.info.get("currency"))
                found.append(
                    f"{quantity.label} differs by {totals[1] / max(totals[0], 1e-300) - 1:+.2%}: "
                    f"{quantity.text(totals[0])} in A and {quantity.text(totals[1])} in B."
                )
    return found + _hazard_warnings(a, b)


def model_warnings(a: Side, b: Side, by_type: pd.DataFrame) -> list[str]:
    """Buildings that A models in one way and B in another. `by_type` says what each becomes."""
    unlike: dict[tuple[str, str], list[str]] = {}
    for old, new in by_type[["building_type", "becomes"]].dropna().itertuples(index=False):
        before, after = _bases(a, old), _bases(b, new)
        if before and after and before != after:
            unlike.setdefault((before, after), []).append(old)
    return [
        f"A and B model the same buildings in different ways: {listed(names)} by {before} in A, "
        f"and by {after} in B. That alone can change the loss several times over, and it counts "
        "as avoided. Derive a retrofit from the very type that A uses."
        for (before, after), names in unlike.items()
    ]


def _bases(run: Side, types: str) -> str:
    """How a run models the types of one row of a comparison; empty if it does not record that."""
    known = run.info.get("modelled_by", {})
    names = [types] if types in known else types.split(" + ")
    return " and ".join(sorted({basis for name in names for basis in known.get(name, ())}))


def _hazard_warnings(a: Side, b: Side) -> list[str]:
    if {a.info.get("kind"), b.info.get("kind")} == {"scenario", "sampled"}:
        return ["Only one run samples ground motion, which by itself changes the mean loss."]
    if a.info.get("kind") != "scenario" and a.info.get("seed") != b.info.get("seed"):
        return ["The runs have different seeds, so part of each difference is sampling noise."]
    shared = a.geounits.columns.intersection(b.geounits.columns)
    shaking = [*shaking_columns(shared), *shared.intersection(["vs30"])]
    other = b.geounits.loc[a.geounits.index, shaking]
    same = np.allclose(a.geounits[shaking], other, rtol=1e-6, atol=0, equal_nan=True)
    if a.is_annual:
        settings = [run.info.get("scenario", {}) for run in (a, b)]
        same &= all(settings[0].get(key) == settings[1].get(key) for key in _HAZARD_SECTIONS)
    return [] if same else ["The hazard differs between the runs, and not only the buildings."]


def _distances_km(a: Side, b: Side) -> pd.Series:
    places = a.geounits, b.geounits.loc[a.geounits.index, ["lon", "lat"]]
    return pd.Series(arc_km(*(to_vector(t["lon"], t["lat"]) for t in places)), a.geounits.index)


def _geounits(ids: pd.Index) -> str:
    return f"the geounit{'s' if len(ids) > 1 else ''} {listed(map(repr, ids))}"
