"""The [ranges] section, and which measured error applies to each vulnerability branch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from lossengine.consequences.model_error import ModelError, error_names, measured_error
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.vulnerability import Vulnerability
from lossengine.scenario.consequences.consequences import ConsequenceSettings
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.schema import one_of
from lossengine.settings import Section

_MEASURED_LIBRARIES = ("esrm20", "hazus")
_LEAST_SHARE = 0.9  # of the exposure, that must have one library's types for its error to apply
_CASUALTY_RATES = ("casualty_indoor", "collapse_rates")

Error = Annotated[float, Field(ge=0, le=5)] | str | None


class RangeSettings(Section):
    """An error is the name of a measured one, or the standard deviation of its logarithm."""

    deaths: Error = None
    loss: Error = None
    basis: str = "Includes the error that the scenario states."  # of an error given as a number
    time: Literal["night", "day", "transit", "any"] | None = None

    @field_validator("deaths", "loss")
    @classmethod
    def _known(cls, given: Any, info: ValidationInfo) -> Any:
        is_name = isinstance(given, str)
        return (
            one_of(given, error_names(str(info.field_name)), "measured error") if is_name else given
        )


@dataclass(frozen=True, eq=False)
class RangeModel:
    """`errors` are by quantity, then vulnerability branch. `time` is that of the row `deaths`."""

    errors: Mapping[str, Mapping[str, ModelError]]
    time: str | None
    caveat: str  # added to the basis of every measured range


def range_model(
    settings: RangeSettings | None,
    hazard: Hazard,
    vulnerabilities: Level[Vulnerability],
    assets: Assets,
    consequences: ConsequenceSettings,
) -> RangeModel:
    """A library's error applies only where all branches use libraries, with their own rates."""
    keys, is_map = settings or RangeSettings(), bool(hazard.events.maps)
    # A map takes the place of the model's scatter, so only the rest of the error is left.
    shaking = "sampled" if hazard.sampling or is_map else "median"
    libraries = {branch.name: _library(branch.value, assets) for branch in vulnerabilities}
    as_measured = {
        "deaths": consequences.sections["casualties"].rates == "own"
        and consequences.rates.keys().isdisjoint(_CASUALTY_RATES),
        "loss": all(c.value.model == "ratios" and not c.value.ratios for c in consequences.costs),
    }
    errors = {}
    for quantity, is_usual in as_measured.items():
        if isinstance(stated := getattr(keys, quantity), str):
            errors[quantity] = dict.fromkeys(libraries, measured_error(stated, quantity))
        elif stated is not None:
            errors[quantity] = dict.fromkeys(libraries, ModelError(keys.basis, sigma=stated))
        elif is_usual and all(libraries.values()):
            errors[quantity] = {
                branch: measured_error(f"{library}-{shaking}", quantity)
                for branch, library in libraries.items()
            }
    caveat = ""
    if is_map and not hazard.sampling and settings is None:
        caveat = " The error of the shaking map is not included; [sampling] adds it."
    return RangeModel(errors, keys.time, caveat)


def _library(vulnerability: Vulnerability, assets: Assets) -> str | None:
    """The library whose error was measured and that serves nearly all the exposure, if any."""
    sizes = assets.total_by_kind(assets.inventory.columns[assets.inventory.size])
    held = dict.fromkeys((*_MEASURED_LIBRARIES, None), 0.0)
    for (name, type_name, _), size in zip(assets.kinds, sizes, strict=True):
        if share := vulnerability.shares[name].get(type_name):
            library = vulnerability.types[type_name].library
            held[library if library in held else None] += share * size
    most = max(held, key=held.__getitem__)
    return most if held[most] >= _LEAST_SHARE * np.sum(list(held.values())) else None
