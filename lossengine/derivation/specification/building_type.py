"""From a model's central curve to a type: dispersion, the fit, and what `like` lends."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.thresholds import matched_drift
from lossengine.buildings.types import BuildingType, Structure
from lossengine.derivation import fit
from lossengine.derivation.dynamic.analyses import Specimen
from lossengine.derivation.fit import SpectralShape
from lossengine.derivation.mechanics.dispersion import PointScatter, disperse, moved_with
from lossengine.derivation.specification.distributions import Correlation, Population, Quantities
from lossengine.derivation.specification.entry import Betas, Context, Derived, OneOrMore, TypeEntry
from lossengine.derivation.specification.spectra import FitSettings
from lossengine.derivation.specification.time_histories import TimeHistories
from lossengine.errors import InputError
from lossengine.response.methods.registry import STATIC_METHODS
from lossengine.settings import Section

DEFAULT_DAMPING_PCT = 5.0
_LEAST_BETA, _NARROW_BETA = 0.05, 0.25
_MISFIT, _KOLMOGOROV_1_PCT = 0.1, 1.63
_REJECTED_SHARE = 0.25
Covs = Annotated[tuple[Annotated[float, Field(ge=0, le=2)], ...], OneOrMore]


@dataclass(frozen=True)
class ModelBuilding:
    """One building as a model gives it. `summary` goes into the type's description."""

    capacity: Capacity
    fragility: Fragility
    summary: str = ""
    height_m: float | None = None
    roof_factor: float | None = None
    analysis: tuple[FloatArray, FloatArray] | None = None
    collapse_pga_g: float = math.inf  # by a mechanism that the curve does not hold


class Dispersion(Section):
    sd_cov: Covs
    sa_cov: Covs
    sd_correlation: Correlation = 0.0
    sa_correlation: Correlation = 0.0
    sd_sa_correlation: Correlation = 0.0
    distribution: Literal["normal", "lognormal"] = "lognormal"
    truncation: Annotated[float, Field(ge=0.5)] = 3.0

    def scatter(self, points: int) -> PointScatter:
        covs = {"sd_cov": self.sd_cov, "sa_cov": self.sa_cov}
        for key, values in covs.items():
            if len(values) not in (1, points):
                raise InputError(
                    f"dispersion.{key} has {len(values)} values, and the curve has {points} "
                    "points past the origin. Give one value, or one for each point."
                )
        keys = self.model_dump()
        keys.update({key: values * (points // len(values)) for key, values in covs.items()})
        return PointScatter(**keys)


class CurveModel(TypeEntry):
    """A type whose curve comes from a model, and whose fragility may come from a population."""

    default_method: ClassVar[str] = "n2"

    beta: Betas | None = None
    add_demand_beta: Annotated[float, Field(ge=0, le=1.5)] = 0.0
    population: Population | None = None
    dispersion: Dispersion | None = None
    fit: FitSettings | None = None
    dynamic: TimeHistories | None = None

    def quantities(self) -> Quantities:
        """The model's inputs that a population may sample."""
        return {}

    def model_buildings(
        self, members: Sequence[Mapping[str, float]], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        """The central building and, if the inputs vary, one building for each of `members`."""
        raise NotImplementedError

    def derive(self, context: Context) -> Derived:
        quantities = self.quantities()
        varies = not all(isinstance(value, float) for value in quantities.values())
        if varies and self.dispersion:
            raise InputError(
                "dispersion scatters one building's curve, and this entry's inputs already vary. "
                "Delete dispersion, or give each input as a number."
            )
        if self.dynamic:
            return self._by_time_histories(self.dynamic, varies, context)
        if not (varies or self.population or self.dispersion or self.fit):
            central, _ = self.model_buildings([], context)
            return Derived(
                self._type(central, central.fragility, context), self.like, central.analysis
            )

        population, settings = self.population or Population(), self.fit or FitSettings()
        members = population.sample({**quantities, **settings.shape()})
        central, buildings = self.model_buildings(members if varies else [], context)
        if self.dispersion:
            buildings = self._dispersed(central, self.dispersion, population, context)
        buildings = buildings or [central] * population.size
        capacities = self._capacities(central, buildings, members, settings)
        fragility = self._fitted(settings.measure, capacities, context)
        summary = (
            f"{central.summary}; fitted to {population.size} buildings, seed {population.seed}"
        )
        return Derived(
            self._type(replace(central, summary=summary), fragility, context),
            self.like,
            central.analysis,
            central=central.capacity,
            population=tuple(building.capacity for building in buildings),
            capacities=capacities,
        )

    def _by_time_histories(
        self, settings: TimeHistories, varies: bool, context: Context
    ) -> Derived:
        self.one_of("dynamic", "fit")
        if self.population and not (varies or self.dispersion):
            raise InputError("the population's buildings are all alike. Add dispersion.")
        population = self.population or Population()
        members = population.sample(self.quantities()) if varies else []
        central, buildings = self.model_buildings(members, context)
        if self.dispersion:
            buildings = self._dispersed(central, self.dispersion, population, context)
        first, *others = (
            Specimen(self._structure(each.capacity), each.fragility.medians)
            for each in (central, *buildings)
        )
        warn = partial(self.warn, context)
        fragility, findings, how = settings.analyse(first, others, self._betas, context, warn)
        how += f", {population.size} buildings" * bool(buildings)
        if self._betas(fragility).min() < _LEAST_BETA:
            raise InputError(
                "a state is reached while the building is elastic, where all records agree, so it "
                "has no dispersion. Add model_beta to dynamic, such as ESRM20's 0.3."
            )
        return Derived(
            self._type(replace(central, summary=f"{central.summary}; {how}"), fragility, context),
            self.like,
            central.analysis,
            central=central.capacity,
            population=tuple(building.capacity for building in buildings),
            capacities=getattr(findings.analysis, "capacities_g", None),
            findings=findings,
        )

    def _betas(self, fragility: Fragility) -> FloatArray:
        return np.hypot(self.beta or fragility.betas, self.add_demand_beta)

    def _dispersed(
        self, central: ModelBuilding, settings: Dispersion, population: Population, context: Context
    ) -> list[ModelBuilding]:
        curve, thresholds_m = central.capacity, np.array(central.fragility.medians)
        scatter = settings.scatter(len(curve.sd_m))
        draws, attempts = disperse(curve, scatter, population.size, population.seed)
        if (rejected := 1 - len(draws) / attempts) > _REJECTED_SHARE:
            self.warn(
                context,
                f"{rejected:.0%} of the scattered curves were impossible and were drawn again, so "
                "the population has neither the central mean nor the stated scatter. Raise "
                "sd_correlation, or lower sd_cov.",
            )
        moved = (tuple(moved_with(curve, draw, thresholds_m).tolist()) for draw in draws)
        return [
            replace(
                central,
                capacity=draw.capacity,
                fragility=replace(central.fragility, medians=medians),
            )
            for draw, medians in zip(draws, moved, strict=True)
        ]

    def _capacities(
        self,
        central: ModelBuilding,
        buildings: Sequence[ModelBuilding],
        members: Sequence[Mapping[str, float]],
        settings: FitSettings,
    ) -> FloatArray:
        """The value of the fit's measure at which each building (rows) reaches each state."""
        solve = self._solver(central, settings)
        shapes = [
            SpectralShape(**{key: member[key] for key in fit.SPBELA_SHAPE}) for member in members
        ]
        pga_g = np.array(
            [
                solve(
                    self._structure(building.capacity), np.array(building.fragility.medians), shape
                )
                for building, shape in zip(buildings, shapes, strict=True)
            ]
        )
        pga_g = np.minimum(pga_g, [[building.collapse_pga_g] for building in buildings])
        if settings.measure != "sd":
            return pga_g * np.array([[shape.over_pga(settings.measure)] for shape in shapes])
        trial_m = fit.trials_around(np.array(central.fragility.medians))
        central_g = solve(self._structure(central.capacity), trial_m, shapes[0])
        return np.exp(np.interp(np.log(pga_g), np.log(central_g), np.log(trial_m)))

    def _solver(
        self, central: ModelBuilding, settings: FitSettings
    ) -> Callable[[Structure, FloatArray, SpectralShape], FloatArray]:
        name = settings.method or self.default_method
        if name == "secant":
            return partial(fit.pga_by_secant_g, damping_law=settings.damping)
        if settings.given("damping"):
            raise InputError("fit.damping belongs to method = 'secant'. Add that, or delete it.")
        method = STATIC_METHODS[name]()
        if method.lacks(self._structure(central.capacity)):
            raise InputError(f"the {name} method needs kappa. Name a Hazus type in like.")
        variant = method.variant(settings.sites().vs30, settings.magnitude).item()
        return partial(fit.pga_by_method_g, method=method, variant=variant)

    def _fitted(self, measure: str, capacities: FloatArray, context: Context) -> Fragility:
        fragility = fit.lognormal_fit(measure, capacities)
        if min(fragility.betas) < _LEAST_BETA:
            if self.beta or self.add_demand_beta:
                return fragility
            raise InputError(
                "the buildings of this population barely differ, so the fit has no dispersion. "
                "Give an input as a distribution, add dispersion, or state beta."
            )
        misfit = fit.greatest_misfit(fragility, capacities)
        if misfit > max(_MISFIT, _KOLMOGOROV_1_PCT / len(capacities) ** 0.5):
            self.warn(
                context,
                f"a lognormal curve misses the counted share of buildings by up to {misfit:.2f}. "
                "Look at the plot; the population may be two classes.",
            )
        if max(fragility.betas) < _NARROW_BETA and not (self.beta or self.add_demand_beta):
            self.warn(
                context,
                f"the fitted beta (at most {max(fragility.betas):.2f}) covers only the inputs that "
                "were sampled, so damage will be nearly all or nothing. See add_demand_beta.",
            )
        return fragility

    def _structure(self, capacity: Capacity) -> Structure:
        lent = (self.like_type and self.like_type.structure) or Structure(
            capacity, DEFAULT_DAMPING_PCT
        )
        return Structure(
            capacity,
            self.damping_pct or DEFAULT_DAMPING_PCT,
            lent.kappa,
            self.hysteresis or lent.hysteresis,
            self.behaviour or lent.behaviour,
        )

    def _type(self, central: ModelBuilding, fragility: Fragility, context: Context) -> BuildingType:
        betas = self._betas(fragility)
        fragility = replace(
            fragility, betas=tuple(betas.tolist()), demand_beta=self.add_demand_beta
        )
        building = BuildingType(
            self.building_type,
            fragility,
            height_m=central.height_m,
            description=self.description or central.summary,
        )
        if not self.like:
            self.warn(context, "it has no `like`, so it has no casualty or debris rates.")
        if fragility.measure != "sd":
            return building
        building = replace(
            building, structure=self._structure(central.capacity), roof_factor=central.roof_factor
        )
        return replace(building, drift_fragility=self._drift(building, fragility))

    def _drift(self, building: BuildingType, structural: Fragility) -> Fragility | None:
        """The `like` type's drift-sensitive curves, which are in its own spectral displacement."""
        like_type = self.like_type
        if not (
            like_type and like_type.drift_fragility and isinstance(like_type.fragility, Fragility)
        ):
            return None
        if self.nonstructural == "matched":
            return matched_drift(like_type.drift_fragility, like_type.fragility, structural)
        scale = 1.0  # to the same drift ratio: the roof moves by roof_factor Sd over the height
        if building.height_m and like_type.height_m:
            scale *= building.height_m / like_type.height_m
        if building.roof_factor and like_type.roof_factor:
            scale *= like_type.roof_factor / building.roof_factor
        medians = tuple(scale * median for median in like_type.drift_fragility.medians)
        return replace(like_type.drift_fragility, medians=medians)
