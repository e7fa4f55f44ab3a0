"""What a run must say of its lifelines: which it leaves out, and which figures are in doubt."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from lossengine.lifelines.damage import Types
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.lifelines.parameters import PIPES, Parameters
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.scenario.reading import Reading
from lossengine.text import listed


def note_lifelines(
    rows: pd.DataFrame,
    types: Types,
    settings: LifelineSettings,
    parameters: Parameters,
    hazard: Hazard,
    workers: float | None,
    reading: Reading,
) -> None:
    for warning in _left_out(rows):
        reading.problems.warn(warning)
    own = rows[rows["is_assessed"]]
    reading.assumptions += doubts(parameters, "damage_ratios", set(own["system"][own["has_loss"]]))
    reading.assumptions += _of_bridges(own[own["system"] == "bridges"])
    if len(pipes := own[own["system"] == PIPES]):
        reading.assumptions += _of_pipes(pipes, settings, workers)
    if hazard.sampling:
        reading.assumptions.append(
            "The curves of lifelines keep their whole betas. Hazus's hold some doubt about the "
            "shaking, which the sampled fields add again."
        )
    deforms = np.isfinite(types.median[:, 1, 0]) | (types.coefficient[:, 1] > 0)
    if hazard.failing_ground is None and deforms.any():
        reading.assumptions.append(
            "Without [ground_failure], lifelines are harmed by shaking alone. Where the ground "
            "liquefies or slides, most breaks of pipes come from that."
        )
    elif hazard.failing_ground is not None:
        reading.assumptions.append(
            "Ground deformation harms a lifeline on the share of the ground that fails, which is "
            "recalled from Hazus. A bridge's geometry does not change its curves for deformation."
        )
        if not deforms.all():
            bare = np.array(types.names)[~deforms]
            reading.assumptions.append(f"Ground failure adds nothing to {listed(bare)}.")


def doubts(parameters: Parameters, table: str, systems: Collection[str]) -> Iterator[str]:
    """Which rows of a built-in table are recalled, or rest on one source."""
    rows = parameters[table]
    used = rows[rows["system"].isin(systems) & (rows["doubt"] != "")]
    what = {"restoration": "restoration times"}.get(table, table.replace("_", " "))
    for doubt, names in used.groupby("doubt")["system"]:
        how = "are recalled" if doubt == "recalled" else f"have {doubt}"
        yield f"The {what} of {listed(names, 12).replace('_', ' ')} {how}."


def _left_out(rows: pd.DataFrame) -> Iterator[str]:
    blank = "They have blank results, and count as open in a network."
    if len(ids := rows["id"][~rows["is_covered"]]):
        yield f"The shaking does not cover {len(ids):,} lifeline(s): {listed(ids)}. {blank}"
    if len(types := rows["type"][rows["is_covered"] & ~rows["is_assessed"]]):
        yield (
            f"Only ground deformation harms {listed(types)}, so {len(types):,} lifeline(s) need "
            f"[ground_failure]. {blank}"
        )
    if rows["has_loss"].any() and len(ids := rows["id"][rows["is_assessed"] & ~rows["has_loss"]]):
        yield (
            f"The lifeline loss leaves out {len(ids):,} lifeline(s) that have no value or no "
            f"damage ratios: {listed(ids)}."
        )


def _of_bridges(rows: pd.DataFrame) -> Iterator[str]:
    if count := rows["spans"].isna().sum():
        yield f"{count:,} bridge(s) have no spans. They get no credit for arch action."
    if count := rows["skew_deg"].isna().sum():
        yield f"{count:,} bridge(s) have no skew_deg, and are taken to be square."
    if (rows["has_loss"] & (rows["spans"] > 2)).any():
        yield "Complete damage destroys two spans of a bridge. This rule is recalled from Hazus."


def _of_pipes(
    rows: pd.DataFrame, settings: LifelineSettings, workers: float | None
) -> Iterator[str]:
    if rows["has_loss"].any() and None in (settings.leak_cost, settings.break_cost):
        yield (
            "A leak costs 10 % and a break 75 % of the value of 6 m of pipe. This is recalled from "
            "Hazus, and leaves out digging. Give leak_cost and break_cost in [lifelines]."
        )
    if not workers:
        yield "Pipes have no recovery: give crews in [lifelines], or the geounits' population."
        return
    whose = "" if settings.crews else ", from Hazus's 0.02 % of the population (recalled)"
    yield (
        f"{workers:,.0f} workers mend the pipes{whose}. Their pace has one source. The water "
        "service that the remaining breaks leave is Hazus's index, which is recalled."
    )
    if count := rows["diameter_mm"].isna().sum():
        yield f"{count:,} pipe(s) have no diameter, and are mended as fast as the smallest."
