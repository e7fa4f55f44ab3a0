"""The shaking that each surveyed building is checked against: given, a code's, or a study's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.api import Scenario
from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.demand.ordinates import OwnSpectrum
from lossengine.demand.sites import CLASS_VS30
from lossengine.demand.spectra import Demand, Ibc
from lossengine.derivation.specification.spectra import Design
from lossengine.engine.cases import shaking_cases
from lossengine.engine.collectors.hazard_curves import HazardCurves
from lossengine.engine.run import gather
from lossengine.engine.workers.pool import open_pool
from lossengine.errors import InputError, Problems, suggestion
from lossengine.scenario.buildings.buildings import Buildings, read_buildings
from lossengine.scenario.hazard.horizons import OneEarthquake
from lossengine.scenario.reader import Parts
from lossengine.screening.survey import SITE_COLUMNS, Survey, is_blank
from lossengine.settings import validate

RETURN_PERIODS_YEARS = np.geomspace(5, 50_000, 401)
_RIGID_S = 1e-4  # at which a spectrum is the PGA
_ANY_CURVE = "C1L-low"


@dataclass(frozen=True, eq=False)
class Shaking:
    """Sa at each building's period, and the PGA of that spectrum; NaN where it is not known.

    `hazard_g` is Sa at each of `RETURN_PERIODS_YEARS`, if the study has hazard curves.
    """

    sa_g: FloatArray
    pga_g: FloatArray
    hazard_g: FloatArray | None = None


def as_given(survey: Survey, spectrum: Mapping[str, Any] | None, problems: Problems) -> Shaking:
    """A row's own `sa_g`, or else the code's spectrum, for which a row may have its own site."""
    table = survey.table
    sa_g = table.numbers("sa_g", problems, required=False, positive=True, maximum=10)
    site: dict[str, Any] = {
        name: table.text(name, problems, required=False).str.upper()
        if name in CLASS_VS30
        else table.numbers(
            name, problems, required=False, positive=True, maximum=4000 if name == "vs30" else 4
        )
        for name in SITE_COLUMNS
    }
    pga_g, lacking = site["pga_g"].copy(), is_blank(table, "sa_g")
    if spectrum is None:
        message = "there is no demand. Give sa_g, or name a spectrum or a study."
        table.report(lacking, "sa_g", message, problems)
    problems.raise_if_any()
    for row in np.flatnonzero(lacking).tolist():
        own = {name: values[row] for name, values in site.items() if pd.notna(values[row])}
        grounds = ("vs30", *CLASS_VS30) if own.keys() & {"vs30", *CLASS_VS30} else ()
        keys = {k: v for k, v in (spectrum or {}).items() if k not in grounds} | own
        try:
            design = validate(Design, keys, table.label)
        except InputError as error:
            raise InputError(*(replace(p, row=table.row(row)) for p in error.problems)) from None
        sa_g[row], surface_g = _ordinates(design.elastic(), survey.period_s[row])
        pga_g[row] = design.pga_g or surface_g
    return Shaking(sa_g, pga_g)


def from_study(survey: Survey, study: Scenario, years: float, problems: Problems) -> Shaking:
    """The median shaking of one earthquake, or the uniform hazard of a source model."""
    parts, table = study._parts_with(_with_a_curve), survey.table
    message = "the study gives the demand too. Clear this, or leave the study out."
    table.report(~is_blank(table, "sa_g"), "sa_g", message, problems)
    geounit = _geounits(survey, parts, problems)
    problems.raise_if_any()
    sites = np.array([parts.assets.main_site(index) for index in geounit])
    if isinstance(parts.hazard.horizon, OneEarthquake):
        found = np.array(
            [_median(parts, *each) for each in zip(sites, survey.period_s, strict=True)]
        )
        return Shaking(found[:, 0], found[:, 1])
    if not HazardCurves.serves(parts):
        raise InputError(
            "This annual study has no hazard curves. Give a study with a [source_model], or one "
            "that has only the map of the return period that you want."
        )
    sa_g, pga_g = _uniform_hazard(parts, geounit, sites, survey.period_s, years)
    outside: BoolArray = np.isnan(sa_g[:, 0])
    message = f"the hazard curves do not reach {years:g} years. Widen [annual] hazard_levels_g."
    table.report(outside, None, message, problems)
    problems.raise_if_any()
    return Shaking(sa_g[:, 0], pga_g[:, 0], sa_g[:, 1:])


def _with_a_curve(*arguments: Any) -> Buildings:
    """The study's buildings with a capacity curve among them, so that it draws its spectrum."""
    buildings = read_buildings(*arguments)
    first, *others = buildings.vulnerabilities
    types = {_ANY_CURVE: built_in_type(_ANY_CURVE), **first.value.types}
    first = replace(first, value=replace(first.value, types=types))
    return replace(buildings, vulnerabilities=(first, *others))


def _geounits(survey: Survey, parts: Parts, problems: Problems) -> IntArray:
    """Each building's geounit, in the order of the computing. By default it has the same id."""
    table, known = survey.table, parts.region.geounits["geounit"].iloc[parts.assets.geounit_order]
    column = "geounit" if table.has("geounit") else "id"
    names = table.text(column, problems)
    found = pd.Index(known).get_indexer(pd.Index(names))

    def unknown(row: int) -> str:
        fix = suggestion(names[row], known, "Name the building's geounit in a column geounit.")
        return f"'{names[row]}' is not a geounit of the study. {fix}"

    table.report((found < 0) & names.notna(), column, unknown, problems)
    complaint = "has no shaking in the study. Give a map that covers it."
    table.report_cells(found >= parts.assets.covered, column, complaint, problems)
    return found


def _ordinates(spectrum: Demand, period_s: float) -> list[float]:
    """Sa at the period, and the PGA."""
    return [spectrum.acceleration_g(np.array(each)).item() for each in (period_s, _RIGID_S)]


def _median(parts: Parts, site: int, period_s: float) -> FloatArray:
    cases = shaking_cases(parts.hazard, site, "sd")
    ln_g = np.log([_ordinates(case.spectrum, period_s) for case in cases])
    return np.exp(np.average(ln_g, axis=0, weights=[case.weight for case in cases]))


def _uniform_hazard(
    parts: Parts, geounit: IntArray, sites: IntArray, period_s: FloatArray, years: float
) -> tuple[FloatArray, FloatArray]:
    """Sa and PGA by building, at `years` and then at `RETURN_PERIODS_YEARS`.

    The study's weightiest spectrum and soil are drawn through the ordinates of each return period.
    """
    hazard, ln_rates = parts.hazard, -np.log([years, *RETURN_PERIODS_YEARS])
    with open_pool(None, None) as pool:
        (collector,), _ = gather(parts, [HazardCurves], pool)
    curves = collector.tables({})["hazard_curves"]
    levels_g, rates = np.unique(curves["level_g"]), collector.by_geounit["rates"]
    rates = rates[..., parts.assets.geounit_order[geounit]]
    motion = {
        name: np.array([_levels_at(ln_rates, levels_g, curve) for curve in own.T])
        for name, own in zip(hazard.measures.of_curves, rates, strict=True)
    }
    ground = max(hazard.soils, key=lambda branch: branch.weight).value.sites.take(sites)
    code = max(hazard.spectra, key=lambda branch: branch.weight).value
    code = Ibc() if isinstance(code, OwnSpectrum) else code
    surface = code.amplify(motion, ground) if curves["site"][0] == "rock" else motion
    spectrum = code.spectrum(surface, ground, np.array(np.nan))
    return spectrum.acceleration_g(period_s[:, None]), spectrum.acceleration_g(np.array(_RIGID_S))


def _levels_at(ln_rates: FloatArray, levels_g: FloatArray, rates: FloatArray) -> FloatArray:
    """The shaking that a hazard curve has at each rate; NaN beyond its ends."""
    if not (reached := rates > 0).any():
        return np.full(len(ln_rates), np.nan)
    rising = np.log([rates[reached], levels_g[reached]])[:, ::-1]
    return np.exp(np.interp(ln_rates, rising[0], rising[1], np.nan, np.nan))
