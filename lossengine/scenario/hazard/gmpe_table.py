"""A user's ground-motion model as a table of coefficients, one row per measure."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from lossengine.arrays import FloatArray
from lossengine.errors import Problems
from lossengine.hazard.gmpe.base import GroundMotionModel
from lossengine.hazard.gmpe.coefficients import CoefficientTable
from lossengine.hazard.gmpe.periods import bracket
from lossengine.hazard.gmpe.plausibility import implausible
from lossengine.hazard.gmpe.usual_form import SITE_CLASSES, TERMS, UsualForm
from lossengine.hazard.measures import USUAL_MEASURES, period_s, spectral
from lossengine.settings import NonNegative, Section, validate
from lossengine.tables.reader import Table

_SIGMAS = ("sigma", "tau", "phi")
TABLE_COLUMNS = ("period_s", *TERMS, *_SIGMAS)

# Any other unknown column could be a term that would be left out unnoticed.
_REQUIRED_TERMS = ("constant", "mag", "log_r")
_REQUIRED_KEYS = {
    "distance": '"rjb", "rrup", "repi" or "rhypo"',
    "log": '"ln" or "log10"',
    "units": '"g", "m/s2" or "cm/s2"',
}
_SIGMA_ROUNDING = 0.05

Vs30 = Annotated[float, Field(ge=50, le=4000)]
Span = Annotated[list[NonNegative], Field(min_length=2, max_length=2)]


class TableDeclarations(Section):
    """The keys of a [gmpe] with a `file`: its distance, units, ranges and site classes."""

    distance: Literal["rjb", "rrup", "repi", "rhypo"] | None = None
    log: Literal["ln", "log10"] | None = None
    units: Literal["g", "m/s2", "cm/s2"] | None = None
    spectral_units: Literal["g", "m/s2", "cm/s2", "m/s", "cm/s", "m", "cm"] | None = None
    pgv_units: Literal["m/s", "cm/s"] | None = None
    magnitude_scale: Literal["Mw", "Ms", "ML", "ML/Ms"] | None = None
    reference_magnitude: Annotated[float, Field(ge=0, le=10)] | None = None
    reference_vs30: Vs30 | None = None
    site_limits_vs30: Annotated[list[Vs30], Field(max_length=len(SITE_CLASSES))] | None = None
    rock_vs30: Vs30 | None = None
    component: str | None = None
    magnitude_range: Span | None = None
    distance_range_km: Span | None = None

    @field_validator("magnitude_range", "distance_range_km")
    @classmethod
    def _ascends(cls, span: list[float] | None) -> list[float] | None:
        if span and span[0] >= span[1]:
            raise ValueError("a range is written [lowest, highest]. Swap or correct its ends.")
        return span

    @field_validator("site_limits_vs30")
    @classmethod
    def _descends(cls, limits: list[float] | None) -> list[float] | None:
        if limits and (np.diff(limits) >= 0).any():
            raise ValueError("list the limits from stiff to soft, such as [750, 360].")
        return limits


def model_from_table(
    table: Table, problems: Problems, name: str | None = None, **declarations: Any
) -> GroundMotionModel:
    """Build the model. Raises InputError with every fault; `problems` receives only warnings."""
    keys = validate(TableDeclarations, declarations, table.label, "gmpe")
    found = Problems()
    table.check_columns(TABLE_COLUMNS, found)
    measures = _measures(table, found)
    _check_keys(table, keys, measures, found)
    columns = _terms(table, found) | _sigmas(table, found)
    found.raise_if_any()

    notes = _interpolation_notes(measures)
    limits = tuple(keys.site_limits_vs30 or ())
    form = UsualForm(
        table=CoefficientTable(measures, columns),
        distance=str(keys.distance),
        log=str(keys.log),
        units=keys.units or "g",
        spectral_units=keys.spectral_units or keys.units or "g",
        pgv_units=keys.pgv_units or "cm/s",
        reference_magnitude=keys.reference_magnitude or 0.0,
        reference_vs30=keys.reference_vs30 or 1.0,
        site_limits_vs30=limits,
    )
    if "vs30" not in form.inputs:
        notes.append("it has no site term, so it gives the same motion on rock and on soil.")
    spans = {"mag": keys.magnitude_range, form.distance: keys.distance_range_km}
    model = GroundMotionModel(
        name=name or table.label,
        title=f"Coefficients from {table.label}",
        reference=table.label,
        equation=form,
        inputs=form.inputs,
        measures=measures,
        component=keys.component or "not stated",
        setting="not stated",
        magnitude_scale=keys.magnitude_scale or "Mw",
        rock_vs30=keys.rock_vs30 or max([760.0, *(limit + 50.0 for limit in limits)]),
        ranges={key: (span[0], span[1]) for key, span in spans.items() if span},
        caveats=tuple(notes),
    )
    for warning in found.warnings:
        problems.warn(warning)
    if doubt := implausible(model):
        problems.warn(f"{doubt} Check log, units, reference_magnitude and the signs in the table.")
    return model


def _check_keys(
    table: Table, keys: TableDeclarations, measures: tuple[str, ...], problems: Problems
) -> None:
    def ask(message: str) -> None:
        problems.add(message, table.label)

    has_acceleration = bool(set(measures) - {"pgv", "mmi"})
    for key, choices in _REQUIRED_KEYS.items():
        if getattr(keys, key) is None and (key != "units" or has_acceleration):
            ask(f"a coefficient table needs the key {key} in [gmpe]. Set it to {choices}.")
    if "pgv" in measures and keys.pgv_units is None:
        ask('the row for PGV needs pgv_units in [gmpe]. Set it to "cm/s" or "m/s".')
    if table.has("log_vs30") and keys.reference_vs30 is None:
        ask("the column log_vs30 needs reference_vs30 in [gmpe]. Give it in m/s.")
    if table.has("mag_above") and keys.reference_magnitude is None:
        ask("the column mag_above needs reference_magnitude in [gmpe]. Give the hinge.")
    if table.has("near_mag") and not table.has("near_km"):
        ask("the column near_mag scales near_km, which is missing. Add it.")
    classes = tuple(filter(table.has, SITE_CLASSES))
    if classes != SITE_CLASSES[: len(keys.site_limits_vs30 or ())]:
        ask(
            "the columns site_1, site_2, … and site_limits_vs30 in [gmpe] must match. Give one "
            "limit per column: with [750, 360], site_1 holds below 750 m/s and site_2 below 360."
        )


def _measures(table: Table, problems: Problems) -> tuple[str, ...]:
    """Each row's measure, from a period in seconds (0 for PGA) or the word PGA, PGV or MMI."""
    names = table.text("period_s", problems, required=False).str.lower().astype(object)
    numbered = np.flatnonzero(~names.isin(["pga", "pgv", "mmi"]).to_numpy())
    periods_s = table.take(numbered).numbers("period_s", problems, minimum=0, maximum=20)
    names.iloc[numbered] = [spectral(period) if period >= 0 else None for period in periods_s]
    repeated = names.duplicated(keep=False) & names.notna()
    table.report_cells(repeated, "period_s", "stands in two rows. Delete one.", problems)
    return tuple(names)


def _terms(table: Table, problems: Problems) -> dict[str, FloatArray]:
    """Each term's coefficients. A term may have no column, but not a blank cell."""
    return {
        term: table.numbers(term, problems, minimum=0 if term.endswith("_km") else None)
        for term in TERMS
        if table.has(term) or term in _REQUIRED_TERMS
    }


def _sigmas(table: Table, problems: Problems) -> dict[str, FloatArray]:
    parts = table.has("tau") or table.has("phi")
    wanted = {"sigma": table.has("sigma") or not parts, "tau": parts, "phi": parts}
    sigmas = {
        key: table.numbers(key, problems, minimum=0, maximum=2) for key in _SIGMAS if wanted[key]
    }
    if len(sigmas) == len(_SIGMAS):
        total = np.hypot(sigmas["tau"], sigmas["phi"])
        apart = np.abs(sigmas["sigma"] - total) > _SIGMA_ROUNDING * total
        complaint = "is not √(tau² + phi²). Correct the row, or leave out the column sigma."
        table.report_cells(apart, "sigma", complaint, problems)
    return sigmas


def _interpolation_notes(measures: tuple[str, ...]) -> list[str]:
    """A sentence for each of the usual periods that lies between two rows."""
    return [
        f"its coefficients for {period_s(name):g} s are interpolated between "
        f"{period_s(measures[rows.below]):g} s and {period_s(measures[rows.above]):g} s."
        for name in USUAL_MEASURES
        if (rows := bracket(measures, name)) and rows.share
    ]
