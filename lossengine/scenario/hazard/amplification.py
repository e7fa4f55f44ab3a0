"""`[soil] amplification`: a table of amplification functions, as OpenQuake reads them."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from lossengine.demand.amplification import Amplification, Zone, site_keys
from lossengine.errors import InputError, Problem, suggestion
from lossengine.hazard.measures import from_column, spectral, title
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.site_columns import ZONE
from lossengine.tables.table import REMARKS
from lossengine.text import listed

_GREATEST_FACTOR, _GREATEST_SIGMA = 20.0, 2.0


def read_amplification(source: object, places: pd.DataFrame, reading: Reading) -> Amplification:
    """The functions, and the zone of each place, which its `ampcode` names."""
    table = reading.open(source, "amplification", (ZONE, "level", "pga", "pga_g"))
    factors, sigmas = {}, {}
    with reading.apart() as problems:
        codes = table.text(ZONE, problems)
        levels = table.numbers("level", problems, required=table.has("level"), minimum=0)
        for column in (c for c in table.columns if c not in (ZONE, "level", *REMARKS)):
            heading = table.headings[column].lower()
            measure = _measure(heading.removeprefix("sigma_"))
            if measure is None:
                fix = "Write it like PGA, SA(0.3) or sigma_PGA. A factor may go only by level."
                problems.add(f"this is not a measure. {fix}", table.label, column=column)
            elif heading.startswith("sigma_"):
                sigmas[measure] = table.numbers(
                    column, problems, minimum=0, maximum=_GREATEST_SIGMA
                )
            else:
                most = _GREATEST_FACTOR
                factors[measure] = table.numbers(column, problems, positive=True, maximum=most)
        is_twice = pd.DataFrame({"code": codes, "level": levels}).duplicated()
        table.report_cells(is_twice, ZONE, "has this level already. Keep one row.", problems)
        if not factors:
            problems.add("there are no factors. Add a column such as PGA.", table.label)
    zones, none = {}, np.zeros(len(table))
    for code, rows in codes.groupby(codes).indices.items():
        rows = rows[np.argsort(levels[rows])]
        own = (np.array([each.get(n, none)[rows] for n in factors]) for each in (factors, sigmas))
        zones[str(code)] = Zone(np.nan_to_num(levels[rows]), *own)
    blank = next(iter(zones)) if len(zones) == 1 else ""
    named = (places[ZONE] if ZONE in places else pd.Series(None, places.index, object)).fillna(
        blank
    )
    zone = pd.Index(list(zones)).get_indexer(named)
    if (zone < 0).any():
        first = named[zone < 0].iloc[0]
        fix = suggestion(first, zones, f"Give each one of: {listed(zones, 20)}.")
        message = (
            f"the geounits {listed(places['geounit'][zone < 0])} have an {ZONE} that is not here, "
            f"such as '{first}'. {fix}"
        )
        raise InputError(Problem(message, table.label, column=ZONE))
    reading.assumptions.append(
        f"The functions of {table.label} amplify the shaking, in place of a code's site factors. "
        "Where the shaking is sampled, they scatter independently at each site."
    )
    keys = site_keys(places["lon"].to_numpy(float), places["lat"].to_numpy(float))
    return Amplification(tuple(factors), tuple(zones.values()), zone, keys)


def _measure(heading: str) -> str | None:
    if period := re.fullmatch(r"sa ?\((\d*\.?\d+)\)", heading):
        return spectral(float(period[1]))
    found = heading if heading in ("pga", "pgv") else from_column(heading)
    return None if found == "mmi" else found


def require_functions(functions: Amplification, needed: Collection[str]) -> None:
    if lacking := [title(name) for name in sorted(needed) if not functions.gives(name)]:
        raise InputError(f"there is no amplification function of {listed(lacking)}. Add it.")
