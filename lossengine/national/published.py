"""A country's files as GEM publishes them."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.tables.reader import Table, open_table
from lossengine.text import listed

LICENCE = (
    "The exposure and the vulnerability functions are the GEM Foundation's, under CC BY-NC-SA 4.0: "
    "credit GEM, share alike, and ask GEM before any commercial use."
)
MONEY = ("structural_value", "nonstructural_value", "contents_value")
# Each amount of ours, and GEM's column. The money must be there; the others are taken if they are.
AMOUNTS = {
    "structural_value": "cost_structural_usd",
    "nonstructural_value": "cost_nonstructural_usd",
    "contents_value": "cost_contents_usd",
    "buildings": "buildings",
    "area_m2": "total_area_sqm",
    "residents": "occupants_per_asset",
    **{f"occupants_{t}": f"occupants_per_asset_{t}" for t in ("day", "night", "transit")},
}
_TOTAL = "total_repl_cost_usd"
_AGREE = 0.005  # of a published total; the rows are rounded


@dataclass(frozen=True, eq=False)
class Published:
    """`rows` have a province, a settlement, an occupancy, a building_type and `amounts`."""

    iso3: str
    country: str
    rows: pd.DataFrame
    amounts: list[str]
    totals: str


def read_exposure(folder: Path, problems: Problems) -> Published:
    files = files_in(folder, "exposure_*.csv")
    tables = [_open(path) for path in files if "summary" not in path.name.lower()]
    if not tables:
        raise InputError(Problem("it has only summaries. Download the other files.", str(folder)))
    amounts = [n for n, own in AMOUNTS.items() if n in MONEY or all(t.has(own) for t in tables)]
    rows = pd.concat([_rows(table, amounts, problems) for table in tables], ignore_index=True)
    problems.raise_if_any()
    for name in (n for n in AMOUNTS if n not in amounts):
        problems.warn(f"{name} is left out, because a file has no {AMOUNTS[name].upper()}.")
    if rows["iso3"].nunique() > 1:
        message = f"its files are for {listed(rows['iso3'])}. Name the folder of one country."
        raise InputError(Problem(message, str(folder)))
    value = rows[list(MONEY)].sum()
    stated = {"the rows' TOTAL_REPL_COST_USD": tables} | {
        path.name: [_open(path)] for path in files if "summary_adm0" in path.name.lower()
    }
    for where, own in (each for each in stated.items() if all(t.has(_TOTAL) for t in each[1])):
        total = sum(table.numbers(_TOTAL, problems).sum() for table in own)
        if abs(total - value.sum()) > _AGREE * total:
            problems.warn(
                f"The rows' three costs add up to {value.sum():,.0f} USD, and {where} gives "
                f"{total:,.0f}. The study has the rows. Check that no file is missing or repeated."
            )
    counts = (f"{rows[n].sum():,.0f} {n}, " for n in ("buildings", "residents") if n in rows)
    parts = ", ".join(f"{n.removesuffix('_value')} {v / 1e9:,.1f}" for n, v in value.items())
    country = rows["country"].iloc[0]
    totals = f"{country} has {''.join(counts)}and {value.sum() / 1e9:,.1f} billion USD ({parts})."
    return Published(rows["iso3"].iloc[0], country, rows, amounts, totals)


def read_mapping(folder: Path, classes: set[str], problems: Problems) -> pd.DataFrame:
    """The weighted mapping, cut to the exposure's classes. Each of those must have a row."""
    path, *others = files_in(folder, "taxonomy_mapping*.csv")
    if others:
        raise InputError(Problem("it has several taxonomy mappings. Keep one.", str(folder)))
    table = _open(path)
    table = table.renamed(find_columns(table, {"conversion": ("riskid",)}))
    mapping = pd.DataFrame(
        {name: table.text(name, problems) for name in ("taxonomy", "conversion")}
    )
    mapping["weight"] = table.numbers("weight", problems, minimum=0) if table.has("weight") else 1.0
    if lacking := sorted(classes - set(mapping["taxonomy"])):
        fix = "Check that both folders are for one country and one release, or add rows."
        problems.add(f"it lacks {listed(lacking, 3)}. {fix}", table.label, column="taxonomy")
    problems.raise_if_any()
    return mapping[mapping["taxonomy"].isin(classes)]


def files_in(folder: Path, pattern: str) -> list[Path]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    if not (found := [path for path in paths if Path(path.name.lower()).match(pattern)]):
        message = (
            f"there is no {pattern} here. Name the country's own folder in GEM's exposure model, "
            "and then that in its vulnerability model."
        )
        raise InputError(Problem(message, str(folder)))
    return found


def _open(path: Path) -> Table:
    return open_table(path.name, path.parent, path.name, ("taxonomy", "id_0", *AMOUNTS.values()))


def _rows(table: Table, amounts: list[str], problems: Problems) -> pd.DataFrame:
    required = {"iso3": "id_0", "country": "name_0", "building_type": "taxonomy"}
    optional = {"code": "id_1", "province": "name_1", "settlement": "settlement"}
    rows = pd.DataFrame(
        {ours: table.text(own, problems) for ours, own in required.items()}
        | {ours: table.text(own, problems, required=False) for ours, own in optional.items()}
        | {"occupancy": table.text("occupancy", problems)}
        | {name: table.numbers(AMOUNTS[name], problems, minimum=0) for name in amounts}
    )
    settlement = rows["settlement"].fillna("").str.lower()
    return rows.assign(
        province=rows["province"].fillna(rows["code"]).fillna(rows["country"]),
        settlement=pd.Series("all", rows.index)
        .mask(settlement.str.contains("urban|city"), "urban")
        .mask(settlement.str.contains("rural"), "rural"),
    )
