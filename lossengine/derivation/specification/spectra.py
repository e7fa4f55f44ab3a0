"""The spectrum that a building was designed for, and the one that a fit scales."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lossengine.arrays import FloatArray
from lossengine.demand.registry import CODES
from lossengine.demand.sites import CLASS_VS30, Sites, classify
from lossengine.demand.spectra import Spectrum
from lossengine.derivation.fit import SPBELA_SHAPE
from lossengine.derivation.mechanics.population import Distribution
from lossengine.derivation.specification.distributions import Random, quantities_of, within
from lossengine.derivation.specification.entry import RelatedKeys
from lossengine.errors import InputError, suggestion
from lossengine.response.methods.registry import STATIC_METHODS

_SITE_KEYS = ("vs30", *CLASS_VS30)
_FIT_VS30 = CLASS_VS30["ec8_class"]["B"]
_FIT_MAGNITUDE = 6.5  # shaking of moderate duration, for the methods that ask
Acceleration = Annotated[float, Field(gt=0, le=4)]


class Site(RelatedKeys):
    vs30: Annotated[float, Field(ge=50, le=4000)] | None = None
    ec8_class: Literal["A", "B", "C", "D", "E"] | None = None
    nehrp_class: Literal["A", "B", "C", "D", "E"] | None = None
    is1893_class: Literal[1, 2, 3, "1", "2", "3"] | None = None

    def sites(self) -> Sites:
        classes = {
            scheme: np.array([list(CLASS_VS30[scheme]).index(str(getattr(self, scheme)))])
            for scheme in self.given(*CLASS_VS30)
        }
        return classify(np.array([self.vs30 or (np.nan if classes else _FIT_VS30)]), classes)


class Design(Site):
    """The elastic spectrum of the design. Accelerations are on rock; the code amplifies them."""

    spectrum: Literal["ec8-1", "ec8-2", "is1893", "ibc-2006"]
    pga_g: Annotated[float, Field(gt=0, le=1.5)] | None = None
    sa03_g: Acceleration | None = None
    sa10_g: Acceleration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = [f"{measure}_g" for measure in CODES[self.spectrum].measures]
        if self.given("pga_g", "sa03_g", "sa10_g") != wanted:
            raise InputError(f"{self.spectrum} is drawn from {' and '.join(wanted)}. Give no more.")
        return self.one_of(*_SITE_KEYS)

    def elastic(self) -> Spectrum:
        code, sites = CODES[self.spectrum], self.sites()
        rock = {measure: np.array([[getattr(self, f"{measure}_g")]]) for measure in code.measures}
        return code.spectrum(code.amplify(rock, sites), sites, np.array(np.nan))


class FitSettings(Site):
    """How a population becomes fragility: the measure, the spectrum's shape and the method."""

    measure: Literal["sd", "pga", "sa03", "sa10"] = "sd"
    spectrum: Literal["ec8-1", "ec8-2", "is1893", "spbela"] = "ec8-1"
    amplification: Annotated[float | Random, within(1, 6)] | None = None
    tb_s: Annotated[float | Random, within(0.01, 0.5)] | None = None
    tc_s: Annotated[float | Random, within(0.1, 3)] | None = None
    td_s: Annotated[float | Random, within(0.5, 20)] | None = None
    method: str | None = None
    damping: Literal["calvi", "priestley"] = "calvi"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method in ("dynamic", "cloud", "ida"):
            raise InputError(
                'time histories have a key of their own: dynamic = { analysis = "ida" }.'
            )
        if self.method not in (None, "secant", *STATIC_METHODS):
            fix = suggestion(str(self.method), ["secant", *STATIC_METHODS])
            raise InputError(f"{self.method!r} is not a method. {fix}")
        varies = any(isinstance(value, Distribution) for value in self.shape().values())
        if self.measure == "sd" and varies:
            raise InputError(
                "a spectrum of random shape needs measure = 'pga', 'sa03' or 'sa10'. With 'sd', "
                "the scenario supplies the spectrum; add_demand_beta widens the curves for it."
            )
        if self.measure != "sd" and not self.given("spectrum"):
            raise InputError(
                f"fragility in {self.measure} holds for one shape of spectrum. Add spectrum."
            )
        needs_site = self.measure != "sd" and self.spectrum != "spbela"
        return self.one_of(*_SITE_KEYS, required=needs_site)

    def shape(self) -> dict[str, float | Distribution]:
        """The fields of a `SpectralShape`."""
        own = {key: value for key, value in quantities_of(self).items() if key in SPBELA_SHAPE}
        if self.spectrum == "spbela":
            return SPBELA_SHAPE | own
        unit = CODES[self.spectrum].spectrum({"pga": np.ones((1, 1))}, self.sites(), self.magnitude)
        values = (unit.plateau_g, unit.tb_s, unit.tc_s, unit.td_s)
        return {key: value.item() for key, value in zip(SPBELA_SHAPE, values, strict=True)} | own

    @property
    def magnitude(self) -> FloatArray:
        return np.array(_FIT_MAGNITUDE)
