"""model = "pushover": the result of an analysis, as a file or as lists."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.derivation.mechanics import pushover
from lossengine.derivation.specification.building_type import ModelBuilding
from lossengine.derivation.specification.curve_file import Curve, CurveKeys, read_curve
from lossengine.derivation.specification.damage_thresholds import ThresholdModel
from lossengine.derivation.specification.entry import Context, Height, Period
from lossengine.errors import InputError, Problem
from lossengine.settings import Positive, TableSource

_STEP_BACK = 0.01  # of the greatest displacement; less is the noise of a solver
_PERIOD_RATIO = 1.25
_POSSIBLE_G, _USUAL_G = (0.003, 10.0), (0.02, 2.5)
_POSSIBLE_M = (2e-4, 5.0)


class Pushover(ThresholdModel, CurveKeys):
    curve: TableSource = None
    roof_m: tuple[float, ...] | None = None
    base_shear_kn: tuple[float, ...] | None = None
    sd_m: tuple[float, ...] | None = None
    sa_g: tuple[float, ...] | None = None
    masses_t: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    mode_shape: Annotated[tuple[float, ...], Field(min_length=1)] | None = None
    participation_factor: Annotated[float, Field(ge=0.5, le=3)] | None = None
    modal_mass_t: Positive | None = None
    total_mass_t: Positive | None = None
    modal_mass_ratio: Annotated[float, Field(ge=0.1, le=1)] | None = None
    height_m: Height | None = None
    period_s: Period | None = None
    idealisation: Literal["ec8", "fema356", "none"] = "ec8"
    strength_drop: Annotated[float, Field(ge=0, lt=1)] = 0.2
    ultimate_roof_m: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.together("roof_m", "base_shear_kn").together("sd_m", "sa_g")
        self.one_of("curve", "roof_m", "sd_m")
        self.only_with(dict.fromkeys(CurveKeys.model_fields, "curve"))
        self.together("masses_t", "mode_shape").together("total_mass_t", "modal_mass_ratio")
        self.one_of("masses_t", "participation_factor", required=False)
        self.one_of("masses_t", "modal_mass_t", "total_mass_t", required=False)
        return self.one_of("strength_drop", "ultimate_roof_m", required=False)

    def model_buildings(
        self, members: Sequence[Mapping[str, float]], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        curve = self._read(context)
        factor, mass_t = self._modal_factors(curve)
        sd_m, sa_g = self._spectrum(curve, factor, mass_t, context)
        exact = pushover.as_capacity(*self._until_ultimate(sd_m, sa_g, factor, context))
        self._check_scale(exact, self.period_s or curve.period_s, mass_t, context)
        ideal = pushover.IDEALISATIONS.get(self.idealisation, pushover.fema_356)(exact)

        height_m = self.height_m or curve.height_m
        sd_per_drift_m = height_m / factor if height_m and factor else None
        fragility = self.fragility_on_curve(ideal.dy_m, ideal.du_m, sd_per_drift_m, context)
        capacity = pushover.simplified(exact) if self.idealisation == "none" else ideal
        words = ["Pushover", f"period {capacity.period_s:.3g} s"]
        if factor:
            words.append(f"participation factor {factor:.3f}")
        if mass_t and not curve.is_spectrum:
            words.append(f"peak base shear {np.abs(curve.force).max():.6g} kN")
        if mass_t and self.masses_t:
            words.append(f"modal mass ratio {mass_t / sum(self.masses_t):.3f}")
        return ModelBuilding(
            capacity, fragility, ", ".join(words), height_m, factor, (sd_m, sa_g)
        ), []

    def _read(self, context: Context) -> Curve:
        if self.curve is not None:
            return read_curve(self.curve, self, context)
        along, force = self.roof_m or self.sd_m or (), self.base_shear_kn or self.sa_g or ()
        if len(along) != len(force):
            raise InputError(
                f"the curve has {len(along)} displacements and {len(force)} strengths. "
                "Give one of each for every point."
            )
        return Curve(np.array(along), np.array(force), is_spectrum=self.sd_m is not None)

    def _modal_factors(self, curve: Curve) -> tuple[float | None, float | None]:
        """The participation factor and the effective modal mass. The entry overrules the file."""
        if self.masses_t and self.mode_shape:
            mode = pushover.first_mode(self.masses_t, self.mode_shape)
            return mode.participation_factor, mode.modal_mass_t
        from_ratio_t = (self.total_mass_t or 0.0) * (self.modal_mass_ratio or 0.0)
        return (
            self.participation_factor or curve.participation_factor,
            self.modal_mass_t or from_ratio_t or curve.modal_mass_t,
        )

    def _spectrum(
        self, curve: Curve, factor: float | None, mass_t: float | None, context: Context
    ) -> tuple[FloatArray, FloatArray]:
        curve = self._until_turning_back(curve, context)
        along, force = pushover.from_origin(curve.along_m, curve.force)
        if curve.is_spectrum:
            return along, force
        if not (factor and mass_t):
            raise InputError(
                "base shear and roof displacement need the first mode. Give masses_t and "
                "mode_shape, or participation_factor and modal_mass_t."
            )
        return pushover.capacity_spectrum(along, force, pushover.Mode(factor, mass_t))

    def _until_turning_back(self, curve: Curve, context: Context) -> Curve:
        """The curve up to where it snaps back or unloads. Doing so before the peak is a fault."""
        if len(curve.force) < 2:
            return curve
        peak = int(np.argmax(np.abs(curve.force)))
        along_m = curve.along_m * np.sign(curve.along_m[peak])
        behind = np.maximum.accumulate(along_m) - along_m > _STEP_BACK * np.abs(along_m).max()
        if not behind.any():
            return curve
        turn = int(np.argmax(behind))
        if turn <= max(peak, 2) or along_m[turn:].max() > along_m[:turn].max():
            message = (
                f"the displacement goes back at point {turn + 1}. List the points of one push in "
                "one direction, in the order of the analysis."
            )
            raise InputError(Problem(message, curve.file, curve.rows[turn] if curve.rows else None))
        self.warn(context, f"the curve turns back at point {turn + 1}; it is read up to there.")
        return replace(curve, along_m=curve.along_m[:turn], force=curve.force[:turn])

    def _until_ultimate(
        self, sd_m: FloatArray, sa_g: FloatArray, factor: float | None, context: Context
    ) -> tuple[FloatArray, FloatArray]:
        if self.ultimate_roof_m:
            if not factor:
                raise InputError("ultimate_roof_m needs participation_factor. Add it.")
            return pushover.until_displacement(sd_m, sa_g, self.ultimate_roof_m / factor)
        if sa_g[np.argmax(sa_g) :].min() > (1 - self.strength_drop + 1e-9) * sa_g.max():
            self.warn(
                context,
                f"the curve never loses {self.strength_drop:.0%} of its strength, so its last "
                "point is taken as ultimate. If the analysis ran past failure, set "
                "ultimate_roof_m.",
            )
        return pushover.until_strength_drops(sd_m, sa_g, self.strength_drop)

    def _check_scale(
        self, curve: Capacity, period_s: float | None, mass_t: float | None, context: Context
    ) -> None:
        """Check the strength, the displacement and the period for a wrong unit or mass."""
        peak_g = max(curve.sa_g)
        found = f"the curve peaks at {peak_g:.3g} g and ends at {curve.du_m:.3g} m"
        fix = "Check the units of force, mass and displacement."
        possible = _POSSIBLE_G[0] < peak_g < _POSSIBLE_G[1]
        if not (possible and _POSSIBLE_M[0] < curve.du_m < _POSSIBLE_M[1]):
            raise InputError(f"{found}, which fits no building. {fix}")
        if not _USUAL_G[0] < peak_g < _USUAL_G[1]:
            self.warn(context, f"{found}, which is unusual. {fix}")
        if period_s and not 1 / _PERIOD_RATIO < period_s / curve.period_s < _PERIOD_RATIO:
            ratio = (period_s / curve.period_s) ** 2
            agreeing = f" A modal mass of {mass_t * ratio:,.0f} t would agree." if mass_t else ""
            self.warn(
                context,
                f"the stated period is {period_s:g} s, but the curve's initial slope gives "
                f"{curve.period_s:.3g} s, which is used. If the period is right, the strength "
                f"should be {1 / ratio:.2g} times what it is.{agreeing}",
            )
