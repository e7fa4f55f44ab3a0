"""model = "isolation": a type that is already there, put on bearings."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import Fragility
from lossengine.derivation.mechanics.isolation import Isolated, Spring, in_parallel, in_series
from lossengine.derivation.specification.entry import Context, Derived, RelatedKeys
from lossengine.derivation.specification.retrofit import Alteration
from lossengine.derivation.specification.spectra import Design
from lossengine.errors import InputError
from lossengine.hazard.measures import spectral
from lossengine.settings import OneOrMore

Positive = Annotated[float, Field(gt=0)]
Damping = Annotated[float, Field(ge=0.5, le=50)]
_PERIODS_S = (0.5, 6.0)  # outside these, a unit is likely to be wrong
_LEAST_SHIFT = 2.0  # of the period, for the building to count as rigid (this project's choice)


class Bearings(RelatedKeys):
    """Some bearings, with their total stiffness, and the flexible support that they may be on."""

    stiffness_kn_m: Positive
    damping_pct: Damping
    support_stiffness_kn_m: Positive | None = None
    support_damping_pct: Damping = 5.0

    def spring(self) -> Spring:
        self.only_with({"support_damping_pct": "support_stiffness_kn_m"})
        own = Spring(self.stiffness_kn_m, self.damping_pct)
        if self.support_stiffness_kn_m is None:
            return own
        return in_series(own, Spring(self.support_stiffness_kn_m, self.support_damping_pct))


class Isolation(Alteration):
    mass_t: Positive
    slab_mass_t: Annotated[float, Field(ge=0)] = 0.0
    bearings: Annotated[list[Bearings], OneOrMore, Field(min_length=1)]
    travel_limit_m: Annotated[float, Field(ge=0.02, le=2)]
    design: Design | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if unused := self.given("damping_pct", "hysteresis", "behaviour", "nonstructural"):
            raise InputError(f"{unused[0]} has no effect on a rigid building. Delete it.")
        return self

    def derive(self, context: Context) -> Derived:
        original, with_curve, like = self.original(context)
        spring = in_parallel([each.spring() for each in self.bearings])
        isolated = Isolated.on(spring, self.mass_t + self.slab_mass_t)
        if not _PERIODS_S[0] <= isolated.period_s <= _PERIODS_S[1]:
            raise InputError(
                f"the isolated period is {isolated.period_s:.3g} s, and bearings give "
                "{:g} to {:g} s. Give the mass in t and the stiffness in kN/m.".format(*_PERIODS_S)
            )
        assert with_curve.structure
        before = with_curve.fragility
        assert isinstance(before, Fragility)
        curve = with_curve.structure.capacity
        strengths_g = curve.greatest_g(np.array(before.medians))
        after = replace(
            before,
            measure=spectral(round(isolated.period_s, 2)),
            medians=tuple(isolated.medians_g(strengths_g, self.travel_limit_m).tolist()),
        )
        summary = (
            f"{original.name} on bearings (fragility is a proposal): period "
            f"{isolated.period_s:.3g} s, damping {isolated.damping_pct:.3g} %"
        )
        self._warn_of_limits(isolated, curve, context)
        if self.design:
            summary += self._at_design(self.design, isolated, curve, context)
        building = replace(
            original,
            name=self.building_type,
            fragility=after,
            structure=None,
            drift_fragility=None,
            accel_fragility=None,
            description=self.description or summary,
        )
        return Derived(building, like, original=with_curve)

    def _warn_of_limits(self, isolated: Isolated, curve: Capacity, context: Context) -> None:
        self.warn(
            context,
            "the fragility of an isolated building is a proposal, which has not been tested "
            "against analyses or earthquakes.",
        )
        if isolated.period_s < _LEAST_SHIFT * curve.period_s:
            self.warn(
                context,
                f"its fixed-base period of {curve.period_s:.2g} s is close to the isolated "
                f"{isolated.period_s:.2g} s, so it is not rigid as the method takes it to be.",
            )

    def _at_design(
        self, design: Design, isolated: Isolated, curve: Capacity, context: Context
    ) -> str:
        sa_g = design.elastic().acceleration_g(np.array(isolated.period_s)).item()
        shear, travel_m = isolated.shear_ratio(sa_g), isolated.travel_m(sa_g)
        if shear > curve.ay_g:
            self.warn(
                context,
                f"at the design level the base shear is {shear:.2g} of the weight, and the "
                f"building yields at {curve.ay_g:.2g}. It needs strengthening too.",
            )
        if travel_m > self.travel_limit_m:
            self.warn(
                context,
                f"at the design level the bearings travel {travel_m:.2g} m, which is past "
                f"their limit of {self.travel_limit_m:g} m.",
            )
        return f"; at the design level, shear {shear:.3g} of the weight and travel {travel_m:.3g} m"
