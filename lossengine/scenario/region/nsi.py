"""The classes and occupancies of the US National Structure Inventory's rows."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.libraries.hazus_names import LEVELS
from lossengine.buildings.libraries.nsi_mixes import BANDS
from lossengine.errors import Problems
from lossengine.scenario.region.exposure_columns import SQUARE_FOOT_M2
from lossengine.scenario.region.partial_types import design_levels, relabel
from lossengine.scenario.region.settings import ExposureOptions
from lossengine.tables.reader import Table

_LETTERS = ("W", "M", "C", "S", "H")
_LARGEST_LIGHT_WOOD_M2 = 5000 * SQUARE_FOOT_M2
_MIDDLE_ZONE = "2B"


def nsi_classes(
    table: Table,
    letters: pd.Categorical,
    area_m2: FloatArray | None,
    options: ExposureOptions,
    known_classes: Collection[str],
    problems: Problems,
) -> pd.Categorical:
    """Each row's class, such as `NSI-M-3-low`. A letter that the user defines stays as it is."""
    own = {name.upper() for name in known_classes}
    names = [name.upper() if name.upper() in _LETTERS else name for name in letters.categories]
    is_ours = np.array([*(name in _LETTERS and name not in own for name in names), False])
    rows = np.flatnonzero(is_ours[letters.codes])
    if not len(rows):
        return letters
    material, part = letters.codes[rows].astype(np.intp), table.take(rows)
    is_wood = np.array([name == "W" for name in names])[material]
    if area_m2 is not None:
        is_large = is_wood & (area_m2[rows] > _LARGEST_LIGHT_WOOD_M2)
        material, is_wood = np.where(is_large, len(names), material), is_wood & ~is_large
    storeys = np.ceil(part.numbers("storeys", problems, minimum=0))
    band = np.searchsorted(list(BANDS.values()), np.maximum(storeys, 1), side="right") - 1
    level = design_levels(_dated(part, problems), is_wood, _options(options, problems), problems)
    classes = [f"NSI-{m}-{b}-{each}" for m in (*names, "WL") for b in BANDS for each in LEVELS]
    codes = letters.codes.astype(np.int32)
    codes[rows] = len(names) + (material * len(BANDS) + band) * len(LEVELS) + level
    problems.warn(
        f"{table.label}: each material letter stands for a mix of Hazus types. That is a "
        "model-labelled judgement, not a published mapping: check the results' mapping table, or "
        "give your own under [vulnerability]. med_yr_blt is the median of a census tract."
    )
    return relabel(codes, [*letters.categories, *classes]).remove_unused_categories()


def _dated(table: Table, problems: Problems) -> Table:
    """The table with a blank for each year of 0, which the inventory writes for unknown."""
    year = table.numbers("year_built", problems, required=False)
    return table.with_columns(year_built=np.where(year == 0, np.nan, year))


def _options(options: ExposureOptions, problems: Problems) -> ExposureOptions:
    if not (options.design_level or options.design_years or options.ubc_zone):
        problems.warn(
            f"No seismic zone is given, so the middle one, {_MIDDLE_ZONE}, sets the design levels. "
            "Set ubc_zone under [region]: 4 for coastal California, 0 or 1 for most of the east."
        )
        options = options.model_copy(update={"ubc_zone": _MIDDLE_ZONE})
    return options.model_copy(update={"design_level": options.design_level or "pre"})


def hazus_occupancies(occupancy: pd.Categorical) -> pd.Categorical:
    """Hazus's occupancies, without the storeys and basement that `RES1-2SNB` adds."""
    return relabel(occupancy.codes, [name.partition("-")[0] for name in occupancy.categories])
