"""The hazard curves of one site, as a run writes them or as a level and a rate in two columns."""

import numpy as np
import pandas as pd

from lossengine.derivation.dynamic.rates import HazardCurve
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.hazard import measures
from lossengine.scenario.hazard.shaking_headings import read_heading
from lossengine.scenario.reading import Reading
from lossengine.tables.table import Table

_COLUMNS = ("geounit", "measure", "level_g", "annual_rate", "return_period_years", "pga_g")
_HIGHEST_G = 20.0


def acceleration_measure(name: str) -> str | None:
    """The measure of `sa06_g` or `sa06`, if it is PGA or a spectral acceleration."""
    found = measures.from_column(name.strip().lower().removesuffix("_g") + "_g")
    return found if found and (measures.period_s(found) or 0) <= 15 else None


def read_hazard_curves(
    source: object, geounit: str | None, reading: Reading
) -> dict[str, HazardCurve]:
    """Each measure's curve. Levels that are never reached are left out."""
    table = _at_geounit(reading.open(source, "hazard", _COLUMNS), geounit, reading.problems)
    with reading.apart() as problems:
        if table.has("return_period_years") and not table.has("annual_rate"):
            rate = np.reciprocal(table.numbers("return_period_years", problems, positive=True))
        else:
            rate = table.numbers("annual_rate", problems, minimum=0, maximum=1000)
        points = pd.concat(
            pd.DataFrame({"measure": names, "level": level, "rate": rate, "row": range(len(table))})
            for names, level in _levels(table, problems)
        )
    if table.has("site") and (table.text("site", Problems()) == "rock").any():
        reading.problems.warn(
            f"{table.label}: the hazard is on rock, and is used as the shaking under the building."
        )
    curves = {}
    for name, own in points[points["rate"] > 0].sort_values("level").groupby("measure"):
        if (wrong := (own["rate"].diff() > 0) | (own["level"].diff() == 0)).any():
            message = "a level comes twice, or the rate rises with it. Give rates of exceedance."
            raise InputError(Problem(message, table.label, table.row(own["row"][wrong].iloc[0])))
        own = own[own["rate"].diff() != 0]
        if len(own) > 1:
            curves[str(name)] = HazardCurve(own["level"].to_numpy(), own["rate"].to_numpy())
    if not curves:
        raise InputError(Problem("no curve has two rates above zero. Add levels.", table.label))
    return curves


def _at_geounit(table: Table, geounit: str | None, problems: Problems) -> Table:
    if geounit is None and not table.has("geounit"):
        return table
    with problems.apart() as found:
        ids = table.text("geounit", found)
    if geounit is None and ids.nunique() > 1:
        message = f"it has the curves of {ids.nunique():,} geounits. Choose one with geounit."
        raise InputError(Problem(message, table.label))
    if geounit is not None and not (ids == geounit).any():
        message = f"it has no geounit '{geounit}'. {suggestion(geounit, ids.unique())}"
        raise InputError(Problem(message, table.label))
    return table if geounit is None else table.take(np.flatnonzero(ids == geounit))


def _levels(table: Table, problems: Problems) -> list[tuple[object, np.ndarray]]:
    """The measure, or each row's, with the levels in g."""

    def read(column: str) -> np.ndarray:
        return table.numbers(column, problems, positive=True, maximum=_HIGHEST_G)

    if table.has("measure"):
        text = table.text("measure", problems)
        names = text.map(acceleration_measure, na_action="ignore")
        complaint = "is not an acceleration. Write it like pga, sa06 or sa0p15."
        table.report_cells(names.isna() & text.notna(), "measure", complaint, problems)
        return [(names.to_numpy(), read("level_g"))]
    headings = {column: read_heading(text) for column, text in table.headings.items()}
    named = {
        column: each.measure for column, each in headings.items() if each and each.suffix == "g"
    }
    if not named:
        message = "there are no levels. Add a column such as sa06_g, or measure and level_g."
        raise InputError(Problem(message, table.label))
    return [(name, read(column)) for column, name in named.items()]
