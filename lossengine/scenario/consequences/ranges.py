"""The [ranges] section, which measured error a run has, and whether it applies as measured."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from lossengine.consequences.model_error import (
    ModelError,
    error_names,
    measured_error,
    surveyed_error,
)
from lossengine.consequences.quantities import HEAVILY_DAMAGED
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.vulnerability import Vulnerability
from lossengine.scenario.consequences.consequences import ConsequenceSettings
from lossengine.scenario.hazard.hazard import Hazard, HazardSettings
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.region.towns import towns_near
from lossengine.scenario.schema import one_of
from lossengine.settings import Section

_MEASURED_LIBRARIES = ("esrm20", "hazus")
_LEAST_SHARE = 0.9  # of the exposure, that must have one library's types for its error to apply
_CASUALTY_RATES = ("casualty_indoor", "collapse_rates")
# A run covers a whole earthquake if it holds this share of the townspeople within a rupture's
# length of it, or within the least radius. Both are this project's choice.
_WHOLE_SHARE, _LEAST_RADIUS_KM = 0.5, 25.0

Error = Annotated[float, Field(ge=0, le=5)] | str | None


class RangeSettings(Section):
    """An error is the name of a measured one, or the standard deviation of its logarithm."""

    deaths: Error = None
    injured: Error = None
    loss: Error = None
    basis: str = "Includes the error that the scenario states."  # of an error given as a number
    time: Literal["night", "day", "transit", "any"] | None = None

    @field_validator("deaths", "injured", "loss")
    @classmethod
    def _known(cls, given: Any, info: ValidationInfo) -> Any:
        is_name = isinstance(given, str)
        return (
            one_of(given, error_names(str(info.field_name)), "measured error") if is_name else given
        )


@dataclass(frozen=True, eq=False)
class RangeModel:
    """`errors` are by quantity, then vulnerability branch. `time` is that of the row `deaths`.

    `unlike` says how the run differs from those that a measured error comes from.
    """

    errors: Mapping[str, Mapping[str, ModelError]]
    time: str | None
    caveat: str  # added to the basis of every measured range
    unlike: tuple[str, ...]


def range_model(
    settings: RangeSettings | None,
    written: HazardSettings,
    hazard: Hazard,
    vulnerabilities: Level[Vulnerability],
    assets: Assets,
    consequences: ConsequenceSettings,
) -> RangeModel:
    """The errors that are stated, else a library's where all branches use one with its rates."""
    keys, is_map = settings or RangeSettings(), bool(hazard.events.maps)
    # A map takes the place of the model's scatter, so only the rest of the error is left.
    shaking = "sampled" if hazard.sampling or is_map else "median"
    libraries = {branch.name: _library(branch.value, assets) for branch in vulnerabilities}
    as_measured = {
        "deaths": consequences.sections["casualties"].rates == "own"
        and consequences.rates.keys().isdisjoint(_CASUALTY_RATES),
        "injured": False,  # no library has one, so they take that of the deaths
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
    if all(libraries.values()):
        errors[HEAVILY_DAMAGED] = {
            b: surveyed_error(f"{n}-{shaking}") for b, n in libraries.items()
        }
    caveat = ""
    if is_map and not hazard.sampling and settings is None:
        caveat = " The error of the shaking map is not included; [sampling] adds it."
    is_measured = any(each.events for own in errors.values() for each in own.values())
    unlike = tuple(_differences(written, hazard, assets)) if is_measured else ()
    return RangeModel(errors, keys.time, caveat, unlike)


def after_inspections(model: RangeModel, branches: Iterable[str]) -> RangeModel:
    """The fields then hold all doubt of the damage. The other errors stay, and only widen."""
    error = ModelError("It is the doubt that the inspections leave.")
    errors = {**model.errors, HEAVILY_DAMAGED: dict.fromkeys(branches, error)}
    return replace(model, errors=errors, unlike=(*model.unlike, "inspections update it"))


def _differences(written: HazardSettings, hazard: Hazard, assets: Assets) -> Iterator[str]:
    if any(each.value.epsilon for each in hazard.events.gmpes):
        yield "its shaking is moved from the median"
    if written.events and any(getattr(b.value, "scale", 1) != 1 for b in written.events.branches):
        yield "its shaking is scaled"
    if not _is_whole(hazard, assets):
        yield "it is not known to hold most of the people whom the earthquake strikes"


def _is_whole(hazard: Hazard, assets: Assets) -> bool:
    """Whether the exposure reaches past the struck area, and has most of the people in it."""
    inventory, ruptures = assets.inventory, hazard.events.describe()["ruptures"]
    people = inventory.geounit_columns.get("population")
    if people is None and "occupants_night" in inventory.columns:
        people = inventory.total(inventory.columns["occupants_night"])
    if people is None or not ruptures:
        return False
    lon, lat, magnitude = (ruptures[0][name] for name in ("lon", "lat", "magnitude"))
    sites = assets.site_order[: assets.first_site[assets.covered]]
    away_km = arc_km(to_vector(hazard.lon[sites], hazard.lat[sites]), to_vector([lon], [lat]))
    length_km = 10 ** (0.59 * magnitude - 2.44)  # Wells and Coppersmith (1994), all mechanisms
    radius_km = away_km.min() + max(length_km, _LEAST_RADIUS_KM)
    if away_km.max() < radius_km:
        return False
    at_sites = (np.repeat(people, np.diff(assets.first_site)) * assets.site_share)[: len(sites)]
    townspeople = towns_near(lon, lat, radius_km)["population"].sum()
    return bool(at_sites[away_km <= radius_km].sum() >= _WHOLE_SHARE * townspeople)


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
