"""Checks across sections: whether each part of a scenario gives what the others need."""

import numpy as np

from lossengine.buildings.functions import AMOUNTS
from lossengine.consequences.quantities import OUTCOMES, derived
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import Problems, suggestion
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.hazard.soils import NO_GROUND
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE
from lossengine.text import listed


def check_magnitude(hazard: Hazard, methods: Level[Analysis], problems: Problems) -> None:
    if "sd" not in hazard.measures.demanded or not np.isnan(hazard.events.magnitude).any():
        return
    for branch in methods:
        if branch.value.method.needs_magnitude:
            problems.add(
                f"{branch.value.model} takes the duration of shaking from the magnitude. Add "
                'magnitude to [shaking], or duration = "short", "moderate" or "long" here.',
                FILE,
                column=branch.key,
            )


def check_ground(
    region: Region, hazard: Hazard, methods: Level[Analysis], problems: Problems
) -> None:
    label = region.geounit_table.label if region.geounit_table else region.place(0)[0]
    is_faulty = any(problem.file == label for problem in problems.errors)
    if is_faulty or all(soil.value.is_known for soil in hazard.soils):
        return
    reasons = []
    if "sd" in hazard.measures.demanded:
        reasons += [f"{m.value.model} needs it" for m in methods if m.value.method.needs_vs30]
        reasons += [
            f"it sets the {s.name} spectrum" for s in hazard.spectra if s.value.shape_needs_site
        ]
    on_rock = [each.motion for each in hazard.events.maps if each.site == "rock"]
    models = zip(hazard.events.gmpes, hazard.measures.of_source, strict=False)
    predicted = [names for each, names in models if each.value.site == "rock"]
    takes_vs30 = any("vs30" in each.value.model.inputs for each in hazard.events.gmpes)
    if takes_vs30 or any(name != "mmi" for names in (*on_rock, *predicted) for name in names):
        reasons.append("it amplifies the shaking")
    if hazard.failing_ground and hazard.failing_ground.water is not None:
        reasons.append("zhu_2017 needs it")
    if reasons:
        fix = f"{NO_GROUND[:-1]}; or one vs30 for all under [region]."
        problems.add(f"the ground is not described, and {reasons[-1]}. {fix}", label, column="vs30")


def check_ground_failure(hazard: Hazard, buildings: Buildings, reading: Reading) -> None:
    if hazard.failing_ground is None:
        return
    if np.isnan(hazard.events.magnitude).any():
        message = "ground failure depends on the magnitude. Add magnitude to [shaking]."
        reading.problems.add(message, FILE, column="ground_failure")
    if bare := [building.name for building in buildings.types if building.functions]:
        reading.problems.warn(
            f"Ground failure adds nothing to {listed(bare)}: vulnerability functions have no "
            "damage states to combine it with."
        )
    if len(buildings.states) > 1 and buildings.states != DAMAGE_STATES:
        reading.assumptions.append(
            f"Ground failure gives {' or '.join(buildings.states[-2:])}, in place of Hazus's "
            "extensive or complete damage."
        )


def check_scatter(
    sampling: SamplingSettings | None, buildings: Buildings, reading: Reading
) -> None:
    functions = [each for building in buildings.types for each in building.functions.values()]
    for name in sampling.minimum_loss if sampling else ():
        if name not in {each.quantity for each in functions} & AMOUNTS.keys():
            message = f"no vulnerability function gives a loss called {name}. Remove it."
            reading.problems.add(message, FILE, column="sampling.minimum_loss")
    if not any(each.scatters for each in functions):
        return
    if sampling is None or sampling.loss_scatter == "none":
        reading.assumptions.append("Each function gives its mean ratio; its cov is not sampled.")
    else:
        how = "together" if sampling.loss_scatter == "correlated" else "independently"
        reading.assumptions.append(
            f"The rows' losses scatter {how} about their means, each row as one building."
        )


def check_thresholds(
    sampling: SamplingSettings | None, quantities: tuple[str, ...], problems: Problems
) -> None:
    offered = [name for name in derived(dict.fromkeys(quantities, np.ones(1))) if name in OUTCOMES]
    for name in sampling.thresholds if sampling else ():
        if name not in offered:
            message = f"this run gives no {name}. {suggestion(name, offered)}"
            problems.add(message, FILE, column=f"sampling.thresholds.{name}")
