"""The `dynamic` key of an entry: fragility from time histories, and what a hazard curve adds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.constants import DAMAGE_STATES
from lossengine.derivation.dynamic import analyses, rates
from lossengine.derivation.dynamic.analyses import Cloud, Specimen
from lossengine.derivation.dynamic.findings import Findings
from lossengine.derivation.specification.entry import Context, RelatedKeys
from lossengine.derivation.specification.hazard_curves import (
    acceleration_measure,
    read_hazard_curves,
)
from lossengine.dynamics.equivalent import record_set
from lossengine.errors import InputError, suggestion
from lossengine.hazard.measures import spectral, title
from lossengine.settings import OneOrMore, TableSource

# The simulated records have a median PGA of 0.2 g, which fells few buildings.
_SIMULATED_SCALES = (1.0, 2.0, 4.0)
_MOST_EXTRAPOLATED = 0.25
Scale = Annotated[float, Field(ge=0.01, le=100)]
State = Literal["slight", "moderate", "extensive", "complete"]


class TimeHistories(RelatedKeys):
    analysis: Literal["cloud", "ida"]
    measure: str | None = None
    records: Any = None
    seed: Annotated[int, Field(ge=0)] = 1
    scales: Annotated[tuple[Scale, ...], OneOrMore, Field(min_length=1, max_length=50)] | None = (
        None
    )
    model_beta: Annotated[float, Field(ge=0, le=1.5)] = 0.0
    hazard: TableSource = None
    geounit: str | int | None = None
    target_rates: dict[State, Annotated[float, Field(ge=1e-8, le=1)]] | None = None

    @field_validator("measure")
    @classmethod
    def _is_an_acceleration(cls, name: str) -> str:
        if found := acceleration_measure(name):
            return found
        raise ValueError(f"{name!r} is not an acceleration. Write it like pga, sa06 or sa0p15.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scales and self.analysis == "ida":
            raise InputError("scales belong to a cloud; 'ida' finds its own. Delete them.")
        self.one_of("records", "seed", required=False)
        return self.only_with({"geounit": "hazard", "target_rates": "hazard"})

    def analyse(
        self,
        central: Specimen,
        population: Sequence[Specimen],
        betas_of: Callable[[Fragility], FloatArray],
        context: Context,
        warn: Callable[[str], None],
    ) -> tuple[Fragility, Findings, str]:
        """The fragility, all that was found and a summary. `betas_of` gives the type's betas."""
        records = record_set(self.seed if self.records is None else context.records(self.records))
        geounit = None if self.geounit is None else str(self.geounit)
        hazard = {} if self.hazard is None else read_hazard_curves(self.hazard, geounit, context)
        period_s = central.structure.capacity.period_s
        usual = (
            rates.nearest_measure(hazard, period_s)
            if hazard
            else spectral(float(f"{period_s:.2g}"))
        )
        measure = self.measure or usual
        if hazard and measure not in hazard:
            raise InputError(f"the hazard has no curve of {measure}. {suggestion(measure, hazard)}")

        specimens = population or [central]
        if self.analysis == "cloud":
            scales = self.scales or (_SIMULATED_SCALES if self.records is None else (1.0,))
            findings = Findings(central, analyses.cloud(specimens, records, measure, scales))
        else:
            findings = Findings(central, analyses.incremental(specimens, records, measure, central))
        fitted = findings.analysis.fragility
        fragility = replace(fitted, betas=tuple(np.hypot(fitted.betas, self.model_beta).tolist()))
        if isinstance(findings.analysis, Cloud):
            _warn_of_gaps(findings.analysis, warn)
        if hazard:
            medians_g, betas = np.array(fragility.medians), betas_of(fragility)
            alone = analyses.incremental([central], records, measure, central).fragility.betas
            added = np.sqrt(np.maximum(betas**2 - np.square(alone), 0.0))
            annual = hazard[measure].rate_of_reaching(medians_g, betas)
            slopes = hazard[measure].slope(medians_g)
            targets = {DAMAGE_STATES.index(s): r for s, r in (self.target_rates or {}).items()}
            findings = replace(
                findings,
                rates=annual,
                yield_spectra=rates.yield_spectra(central, records, hazard, added),
                targets=targets,
                confidence={
                    state: rates.confidence(annual[state], target, slopes[state], self.model_beta)
                    for state, target in targets.items()
                },
            )
            _warn_of_rates(findings, hazard[measure].share_extrapolated(medians_g, betas), warn)
        loops = central.structure.loops("pinching")
        kind = "cloud" if self.analysis == "cloud" else "incremental dynamic"
        return fragility, findings, f"{kind} analysis, {loops} hysteresis, {records.title}"


def _warn_of_gaps(cloud: Cloud, warn: Callable[[str], None]) -> None:
    low_g, high_g, fitted = cloud.intensity_g.min(), cloud.intensity_g.max(), cloud.fragility
    medians = zip(fitted.states, fitted.medians, strict=True)
    if outside := [state for state, median in medians if not low_g <= median <= high_g]:
        warn(
            f"the records span {low_g:.2g} to {high_g:.2g} g of {title(fitted.measure)}, so the "
            f"median of {' and '.join(outside)} damage is extrapolated. Add scales."
        )


def _warn_of_rates(findings: Findings, shares: FloatArray, warn: Callable[[str], None]) -> None:
    if shares.max() > _MOST_EXTRAPOLATED:
        warn(
            f"{shares.max():.0%} of the rate of {DAMAGE_STATES[shares.argmax()]} damage comes from "
            "beyond the ends of the hazard curve, which is extrapolated. Add levels."
        )
    table = findings.tables()["rates"]
    for state in table["state"][table["target_rate"].notna() & table["required_ay_g"].isna()]:
        warn(
            f"the strength that just meets the target for {state} damage is not within "
            f"{rates.STRENGTH_FACTORS[-1]:g} times its own, either way, and is left blank."
        )
