"""The columns that describe the ground at a geounit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.demand.sites import CLASS_VS30, classify
from lossengine.errors import Problems
from lossengine.hazard.gmpe.sites import ERAS
from lossengine.tables.reader import Table

MIN_VS30, MAX_VS30 = 50.0, 4000.0
SITE_COLUMNS = ("vs30", *CLASS_VS30)

_FLAGS = {
    "vs30measured": (("0", "1"), "is neither yes nor no. Write 1 or 0."),
    "backarc": (("0", "1", "2"), "is not 0 (fore-arc), 1 (back-arc) or 2 (along the arc)."),
}
_LARGEST = {
    "z1pt0_m": 10_000.0,
    "z2pt5_km": 20.0,
    "eshm20_region": 5.0,
    "f0_hz": 100.0,
    "eshm20_slope": 10.0,
}
ZONE = "ampcode"  # of a microzonation
_GEOLOGY = "eshm20_geology"
MODEL_COLUMNS = (*_LARGEST, *_FLAGS, _GEOLOGY, "xvf_km", ZONE)
# Headings that stand for ours in any table, without their case and punctuation.
SITE_NAMES = {
    "vs30": ("vs30ms", "vs30mps"),
    "z1pt0_m": ("z1pt0",),
    "z2pt5_km": ("z2pt5",),
    "f0_hz": ("f0",),
    "xvf_km": ("xvf",),
}

_UNKNOWN_DEPTH = -999.0  # as OpenQuake site models write it
_OTHER_SPELLINGS = {
    "is1893_class": {"I": "1", "II": "2", "III": "3", "ROCK": "1", "MEDIUM": "2", "SOFT": "3"}
}
_SPECIAL_GROUND = ("F", "S1", "S2")
_TRUTH = {
    **dict.fromkeys(("TRUE", "YES", "Y", "T"), "1"),
    **dict.fromkeys(("FALSE", "NO", "N", "F"), "0"),
}


def read_site_columns(
    table: Table, problems: Problems, default_vs30: float | None = None
) -> pd.DataFrame:
    """Whichever of `vs30` and the site classes the table has. Each row needs one of them.

    `default_vs30` stands in for rows that have none, and for a table without these columns.
    """
    sites = pd.DataFrame(index=pd.RangeIndex(len(table)))
    given = np.zeros(len(table), dtype=bool)
    if table.has("vs30"):
        sites["vs30"] = _vs30(table, problems)
        given |= ~table.missing("vs30")
    for scheme in filter(table.has, CLASS_VS30):
        sites[scheme] = _classes(table, scheme, problems)
        given |= ~table.missing(scheme)
        if "vs30" in sites:
            _warn_of_conflict(table, sites, scheme, problems)
    if default_vs30 is not None and not given.all():
        known = sites["vs30"].to_numpy() if "vs30" in sites else np.nan
        sites["vs30"] = np.where(given, known, default_vs30)
        if given.any() and not np.isnan(default_vs30):
            problems.warn(
                f"{table.label}: {(~given).sum():,} row(s) have no Vs30 or site class and take "
                f"the default of {default_vs30:g} m/s."
            )
    elif len(sites.columns):
        message = "the ground is not described. Give vs30 in m/s or a site class."
        table.report(~given, sites.columns[0], message, problems)
    return sites


def read_model_columns(table: Table, problems: Problems) -> dict[str, FloatArray]:
    """The site values that only some ground-motion models use; NaN where not known."""
    columns = {}
    for name in filter(table.has, _LARGEST):
        values = table.numbers(name, problems, required=False, maximum=_LARGEST[name])
        values[values == _UNKNOWN_DEPTH] = np.nan
        table.report_cells(values < 0, name, "is negative. Leave it blank if unknown.", problems)
        if name == "f0_hz":
            table.report_cells(values == 0, name, "is zero. Leave it blank if unknown.", problems)
        columns[name] = values
    for name in filter(table.has, _FLAGS):
        codes, complaint = _FLAGS[name]
        flags = _spelt(table, name, _TRUTH, problems)
        bad = ~flags.isin(codes) & flags.notna()
        table.report_cells(bad, name, complaint, problems)
        columns[name] = flags.where(~bad).astype(float).to_numpy()
    if table.has(ZONE):
        columns[ZONE] = table.text(ZONE, problems, required=False).array
    if table.has("xvf_km"):
        columns["xvf_km"] = table.numbers("xvf_km", problems, required=False)
    if table.has(_GEOLOGY):
        eras = _spelt(table, _GEOLOGY, {str(code): era for code, era in enumerate(ERAS)}, problems)
        complaint = f"is not one of ESRM20's eras. Use one of: {', '.join(ERAS)}."
        table.report_cells(~eras.isin(ERAS) & eras.notna(), _GEOLOGY, complaint, problems)
        columns[_GEOLOGY] = eras.map({era: code for code, era in enumerate(ERAS)}).to_numpy(float)
    return columns


def _vs30(table: Table, problems: Problems) -> FloatArray:
    vs30 = table.numbers("vs30", problems, required=False, positive=True, maximum=MAX_VS30)
    slow = vs30 < MIN_VS30
    complaint = "is too slow for any ground. Give Vs30 in m/s, not km/s or a class number."
    table.report_cells(slow, "vs30", complaint, problems)
    return np.where(slow, np.nan, vs30)


def _classes(table: Table, scheme: str, problems: Problems) -> pd.Series:
    classes = _spelt(table, scheme, _OTHER_SPELLINGS.get(scheme, {}), problems)
    special = classes.isin(_SPECIAL_GROUND)
    complaint = "needs a study of the site and has no code spectrum. Give the nearest class."
    table.report_cells(special, scheme, complaint, problems)
    known = classes.isin(CLASS_VS30[scheme])
    complaint = f"is not a class of this code. Use one of: {', '.join(CLASS_VS30[scheme])}."
    table.report_cells(~known & ~special & classes.notna(), scheme, complaint, problems)
    return classes.where(known)


def _warn_of_conflict(table: Table, sites: pd.DataFrame, scheme: str, problems: Problems) -> None:
    """Warn of a class that is more than one step from its Vs30's. E goes by layers too."""
    order = {name: index for index, name in enumerate(CLASS_VS30[scheme]) if name != "E"}
    vs30, stated = sites["vs30"].to_numpy(), sites[scheme].map(order).to_numpy(dtype=float)
    apart = ~np.isnan(vs30) & (np.abs(classify(vs30).classes[scheme] - stated) > 1)
    if apart.any():
        problems.warn(
            f"{table.label}: in {apart.sum():,} row(s), such as row "
            f"{table.row(int(apart.argmax()))}, vs30 lies two or more classes from the {scheme}. "
            "Check both: the class sets that code's spectrum, and vs30 everything else."
        )


def _spelt(table: Table, column: str, other: Mapping[str, str], problems: Problems) -> pd.Series:
    text = table.text(column, problems, required=False).str.upper().mask(table.missing(column))
    text = text.str.replace(r"^(\d)[.,]0+$", r"\1", regex=True)  # a code saved as a number
    return text.replace({word: other[word] for word in text.dropna().unique() if word in other})
