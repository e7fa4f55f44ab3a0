"""Checks across sections: whether the inputs hold all that the chosen models need."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossengine.buildings.types import BuildingType
from lossengine.demand.spectra import Code
from lossengine.errors import Problems
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.hazard.events import Hazard, HazardSettings
from lossengine.scenario.hazard.shaking import require_measures
from lossengine.scenario.hazard.soils import NO_GROUND, Ground
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.region.locations import looks_swapped
from lossengine.scenario.schema import FILE, SamplingSettings
from lossengine.text import listed

_HARMLESS_KM = 1000.0  # nearer than this, a distant earthquake may be meant


def needed_measures(types: Sequence[BuildingType], spectra: Level[Code]) -> set[str]:
    measures = {building.fragility.measure for building in types}
    if "sd" in measures:
        measures |= {measure for spectrum in spectra for measure in spectrum.value.measures}
    return measures - {"sd"}


def check_not_swapped(hazard: Hazard, geounits: pd.DataFrame, problems: Problems) -> None:
    """An earthquake that a swap of coordinates has moved far away would do no damage."""
    if hazard.ruptures is None:
        return
    lon, lat = (geounits[name].to_numpy()[:: len(geounits) // 1000 + 1] for name in ("lon", "lat"))
    epicentres = hazard.ruptures.lon, hazard.ruptures.lat
    away_km = arc_km(to_vector(*epicentres), to_vector(lon[:1], lat[:1]))
    for number, branch in enumerate(hazard.branches):
        nearest = np.where(hazard.branch == number, away_km, np.inf).argmin()
        if looks_swapped(lon, lat, *(float(axis[nearest]) for axis in epicentres)).all():
            message = (
                f"'{branch.name}' is {away_km[nearest]:,.0f} km from the geounits, and would be "
                "near them with longitude and latitude swapped. Check lon and lat in both."
            )
            if away_km[nearest] > _HARMLESS_KM:
                problems.add(message, FILE, column=branch.key)
            else:
                problems.warn(message)


def check_hazard(
    hazard: Hazard,
    written: HazardSettings,
    measures: set[str],
    sampling: SamplingSettings | None,
    problems: Problems,
) -> None:
    if hazard.level == "shaking":
        if sampling and hazard.return_periods:
            message = "maps with return periods already hold the scatter. Remove [sampling]."
            problems.add(message, FILE, column="sampling")
            return
        for keys, branch in zip(written.branches, hazard.branches, strict=True):
            with problems.collect(FILE, column=branch.key):
                require_measures(keys.value, branch.value, measures, sampling is not None)
        if sampling and "mmi" in measures:
            problems.warn("Intensity is not sampled: its types have one damage in every field.")
        return
    if "mmi" in measures:
        problems.add(
            "macroseismic types need intensity, which ground-motion models do not give. "
            "Use [shaking] with a ShakeMap or an mmi column, or other types.",
            FILE,
            column=hazard.level,
        )
    for gmpe in hazard.gmpes:
        if gmpe.value.epsilon and sampling:
            problems.warn(f"'{gmpe.name}' is sampled around its epsilon, not around its median.")
    if hazard.level == "source_model" and not sampling:
        problems.warn(
            "Without [sampling] each earthquake has its median shaking, so losses at long return "
            "periods come out too low."
        )


def check_methods(
    methods: Level[Analysis], types: Sequence[BuildingType], problems: Problems
) -> None:
    for branch in methods:
        lacks = {t.name: branch.value.method.lacks(t.structure) for t in types if t.structure}
        if names := [name for name, columns in lacks.items() if columns]:
            problems.add(
                f"{branch.value.model} needs {lacks[names[0]]}, which {listed(names)} lack. "
                "Add them, or `like`, to the type table.",
                FILE,
                column=branch.key,
            )


def check_magnitude(methods: Level[Analysis], hazard: Hazard, problems: Problems) -> None:
    for branch in methods:
        if branch.value.method.needs_magnitude and np.isnan(hazard.magnitude).any():
            problems.add(
                f"{branch.value.model} takes the duration of shaking from the magnitude. Add "
                'magnitude to [shaking], or duration = "short", "moderate" or "long" here.',
                FILE,
                column=branch.key,
            )


def check_ground(
    soils: Level[Ground],
    hazard: Hazard,
    spectra: Level[Code],
    methods: Level[Analysis],
    label: str,
    problems: Problems,
) -> None:
    """`spectra` and `methods` are empty where no type has a capacity curve."""
    if all(soil.value.is_known for soil in soils):
        return
    reasons = [f"{m.value.model} needs it" for m in methods if m.value.method.needs_vs30]
    reasons += [f"it sets the {s.name} spectrum" for s in spectra if s.value.shape_needs_site]
    maps = [branch.value for branch in hazard.branches if hazard.level == "shaking"]
    if hazard.gmpes or any(each.site == "rock" and each.motion_g for each in maps):
        reasons.append("it amplifies the shaking")
    if reasons:
        fix = f"{NO_GROUND[:-1]}; or one vs30 for all under [region]."
        problems.add(f"the ground is not described, and {reasons[-1]}. {fix}", label, column="vs30")
