"""The user's table of building types."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

import numpy as np

from lossengine.buildings import capacity
from lossengine.buildings.capacity import Capacity, EllipticCapacity
from lossengine.buildings.fragility import DamageModel, Fragility, TabulatedFragility
from lossengine.buildings.libraries.macroseismic import DISTRIBUTIONS, Macroseismic
from lossengine.buildings.libraries.registry import built_in_name, built_in_names, built_in_type
from lossengine.buildings.types import Behaviour, BuildingType, Duration, Hysteresis, Structure
from lossengine.consequences.casualties import rate_columns
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.hazard import measures
from lossengine.scenario.buildings.plausibility import doubts
from lossengine.scenario.reading import Reading
from lossengine.tables.reader import Table

_CORNERS = ("dy_m", "ay_g", "du_m", "au_g")
_KAPPAS = tuple(f"kappa_{duration}" for duration in get_args(Duration))
_UNITS = {"sd": "sd_m", "sa": "sa_g"}
_CHOICES = {
    "shape": ("elliptic", "bilinear"),
    "hysteresis": get_args(Hysteresis),
    "behaviour": get_args(Behaviour),
    "distribution": DISTRIBUTIONS,
}


def _by_state(prefix: str, ending: str, states: tuple[str, ...] = DAMAGE_STATES) -> tuple[str, ...]:
    return tuple(f"{prefix}{state}_{ending}" for state in states)


def _unit(measure: str) -> str:
    return _UNITS.get(measure) or measures.column(measure)


# The limits lie well past any building, and catch centimetres for metres and %g for g.
_METRES, _G, _BETA = (1e-5, 10.0), (1e-3, 50.0), (0.05, 3.0)
_STRONGEST_G = 5.0
_MEDIANS = {"sd": _METRES, "pgv": (0.5, 5000.0), "mmi": (2.0, 20.0)}


@cache
def _ranges(states: tuple[str, ...], used: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """The limits of each numeric column, for a damage scale and the measures in use."""
    ranges = {
        "dy_m": (1e-5, 1.0),
        "du_m": (1e-5, 5.0),
        **dict.fromkeys(("ay_g", "au_g"), (1e-3, _STRONGEST_G)),
        "damping_pct": (0.5, 50.0),
        **dict.fromkeys((*_KAPPAS, "demand_beta"), (0.0, 1.0)),
        "height_m": (1.0, 1000.0),
        "roof_factor": (0.5, 5.0),
        "vulnerability_index": (-100.0, 100.0),
    }
    parts = ("drift_", "accel_") if states == DAMAGE_STATES else ()
    medians = [("", "sd"), ("drift_", "sd"), *(("", name) for name in used), ("accel_", "sa")]
    for part, measure in medians:
        if part in ("", *parts):
            ranges |= dict.fromkeys(
                _by_state(part, _unit(measure), states), _MEDIANS.get(measure, _G)
            )
    ranges |= {name: _BETA for part in ("", *parts) for name in _by_state(part, "beta", states)}
    return ranges | dict.fromkeys(rate_columns(states), (0.0, 100.0))


_TEXTS = ("like", "description", "curve", "points", *_CHOICES)
TYPE_COLUMNS = ("building_type", *_TEXTS, *_ranges(DAMAGE_STATES, measures.USUAL_MEASURES))
_LONGEST_PERIOD_S = 12.0
_WIDEST_THRESHOLD_RATIO = 40.0  # of the slight threshold to yield; Hazus has 0.4 to 10


def scale_of(table: Table) -> tuple[str, ...]:
    """The damage states that a table's columns of betas name; Hazus's if it has no others."""
    named = [c.removesuffix("_beta") for c in table.columns if c.endswith("_beta")]
    own = tuple(n for n in named if n != "demand" and not n.startswith(("drift_", "accel_")))
    is_misspelt = len(own) == 4 and len(set(own) - set(DAMAGE_STATES)) == 1
    is_hazus = len(own) < 2 or set(own) <= set(DAMAGE_STATES) or is_misspelt
    return DAMAGE_STATES if is_hazus else own


def read_types(
    table: Table,
    reading: Reading,
    states: tuple[str, ...] = DAMAGE_STATES,
    tabulated: Mapping[str, DamageModel] | None = None,
) -> dict[str, BuildingType | None]:
    """Each row's type by name; None where the row is faulty and has been reported.

    `tabulated` is the fragility that another table gives to some types, by lower-case name.
    """
    problems = reading.problems
    if states == DAMAGE_STATES and (named := scale_of(table)) != states:
        fix = f"Name them under [vulnerability]: states = {list(named)}.".replace("'", '"')
        raise InputError(Problem(f"its columns have other damage states. {fix}", table.label))
    table, used = _with_measures(table, states)
    ranges = _ranges(states, used)
    table.check_columns(("building_type", *_TEXTS, *ranges), problems)
    names = table.text("building_type", problems)
    repeated = (names.str.lower().duplicated() & names.notna()).to_numpy()
    table.report_cells(repeated, "building_type", "has a row already. Keep one.", problems)
    cells, faulty = _cells(table, ranges, problems)
    types: dict[str, BuildingType | None] = {}
    for position, name in names.dropna().items():
        types.setdefault(name, None)
        if not (faulty[position] or repeated[position]):
            with problems.collect(table.label, table.row(position)):
                row = _Row(cells[position], states, used, (tabulated or {}).get(name.lower()))
                types[name] = building = _building_type(name, row, reading)
                like = built_in_type(building.rates_from[0]) if building.rates_from else None
                for doubt in itertools.islice(doubts(building, like), 2):
                    problems.warn(f"{table.label}: '{name}' {doubt}")
    return types


def _with_measures(table: Table, states: tuple[str, ...]) -> tuple[Table, tuple[str, ...]]:
    """The table with each measure under its usual name, and the measures that it may hold."""
    used, names = set(measures.USUAL_MEASURES), {}
    for state, column in itertools.product(states, table.columns):
        if column.startswith(f"{state}_") and (
            measure := measures.from_column(column[len(state) + 1 :])
        ):
            used.add(measure)
            if not table.has(usual := f"{state}_{measures.column(measure)}"):
                names[usual] = column
    return table.renamed(names), measures.in_order(used)


def _cells(
    table: Table, ranges: Mapping[str, tuple[float, float]], problems: Problems
) -> tuple[list[dict[str, Any]], list[bool]]:
    """The filled cells of each row, and whether any is faulty."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    faulty = np.zeros(len(table), dtype=bool)
    for column in filter(table.has, (*_TEXTS, *ranges)):
        filled = ~table.missing(column)
        if column in ranges:
            low, high = ranges[column]
            values = table.numbers(
                column, problems, required=False, minimum=low, maximum=high, positive=low > 0
            )
            faulty |= filled & np.isnan(values)
        else:
            text = table.text(column, problems, required=False)
            if column in _CHOICES:
                text = text.str.lower().map({word.lower(): word for word in _CHOICES[column]})
                unknown = filled & text.isna().to_numpy()
                complaint = f"is not known. Use one of: {', '.join(_CHOICES[column])}."
                table.report_cells(unknown, column, complaint, problems)
                faulty |= unknown
            values = text.to_numpy()
        for position, value in zip(np.flatnonzero(filled), values[filled].tolist(), strict=True):
            rows[position][column] = value
    return rows, faulty.tolist()


@dataclass(frozen=True)
class _Row:
    cells: dict[str, Any]
    states: tuple[str, ...]
    measures: tuple[str, ...]  # those that the table has columns for
    tabulated: DamageModel | None

    def by_state(self, prefix: str, ending: str) -> tuple[str, ...]:
        return _by_state(prefix, ending, self.states)

    def has_any(self, columns: tuple[str, ...]) -> bool:
        return any(column in self.cells for column in columns)

    def filled(self, columns: tuple[str, ...], blanks: tuple[Any, ...] | None) -> tuple[Any, ...]:
        """The row's values, with `blanks` where it has none."""
        if blanks is None and (absent := [c for c in columns if c not in self.cells]):
            others = f" ({', '.join(absent[1:])} too)" if absent[1:] else ""
            fix = "Fill it in, or name a built-in type that has it under `like`."
            raise _fault(absent[0], f"the value is missing{others}. {fix}")
        return tuple(self.cells.get(c, blanks and blanks[i]) for i, c in enumerate(columns))


def _fault(column: str, message: str) -> InputError:
    return InputError(Problem(message, column=column))


def _building_type(name: str, row: _Row, reading: Reading) -> BuildingType:
    cells = row.cells
    like_name = built_in_name(cells.get("like", name))
    if like_name is None and "like" in cells:
        fix = suggestion(cells["like"], built_in_names(), "See `lossengine list types`.")
        raise _fault("like", f"'{cells['like']}' is not a built-in type. {fix}")
    like = built_in_type(like_name) if like_name else None
    fragility = _damage_model(row, like.fragility if like else None)
    structure = drift = accel = None
    if fragility.measure == "sd":
        structure = _structure(row, like.structure if like else None, reading)
        _check_scale(structure.capacity, fragility)
    if structure and row.states == DAMAGE_STATES:
        drift = _optional(row, "drift_", "sd", like.drift_fragility if like else None)
        accel = _optional(row, "accel_", "sa", like.accel_fragility if like else None)
    elif not structure and row.has_any((*_CORNERS, "curve", "points")):
        raise _fault(
            f"{row.states[0]}_sd_m",
            f"a capacity curve needs thresholds of displacement, but this row's are in "
            f"{fragility.measure}. Give them, or clear the curve.",
        )
    return BuildingType(
        name,
        fragility,
        structure,
        drift,
        accel,
        height_m=cells.get("height_m", like.height_m if like else None),
        roof_factor=cells.get("roof_factor", like.roof_factor if like else None),
        rates_from=(like.name, *like.rates_from) if like else (),
        own_rates=tuple(
            (column, cells[column]) for column in rate_columns(row.states) if column in cells
        ),
        description=cells.get("description", f"like {like.name}" if like else ""),
        other_fragilities=_in_other_measures(fragility, like) if like else (),
        cost_ratios=like.cost_ratios if like and row.states == DAMAGE_STATES else None,
        casualties=like.casualties if like and row.states == DAMAGE_STATES else None,
        borrows_nonstructural=bool(drift)
        and row.has_any((*_CORNERS, "curve", "points"))
        and not row.has_any(_by_state("drift_", "sd_m")),
    )


def _in_other_measures(own: DamageModel, like: BuildingType) -> tuple[Fragility, ...]:
    """A row that only moves the medians of its `like` moves those in the other measures alike."""
    lent = like.fragility
    if not (isinstance(own, Fragility) and isinstance(lent, Fragility)):
        return ()
    if (own.measure, own.betas, own.states) != (lent.measure, lent.betas, lent.states):
        return ()
    factors = np.divide(own.medians, lent.medians)
    return tuple(other.moved(factors) for other in like.other_fragilities)


def _damage_model(row: _Row, like: DamageModel | None) -> DamageModel:
    given = [m for m in ("sd", *row.measures) if row.has_any(row.by_state("", _unit(m)))]
    has_index = "vulnerability_index" in row.cells
    if row.tabulated and (given or has_index or row.has_any(row.by_state("", "beta"))):
        raise InputError("the type has tabulated fragility too. Keep one of the two.")
    if len(found := given + ["mmi"] * has_index) > 1:
        raise InputError(f"the row has fragility in {' and in '.join(found)}. Keep one.")
    if row.tabulated:
        return row.tabulated
    if has_index or (isinstance(like, Macroseismic) and not given):
        known = like if isinstance(like, Macroseismic) else Macroseismic(0.0)
        index, distribution = row.filled(
            ("vulnerability_index", "distribution"), (known.index, known.distribution)
        )
        return Macroseismic(index, distribution, row.states)
    measure = given[0] if given else like.measure if like else "sd"
    usable = isinstance(like, Fragility) and (like.measure, like.states) == (measure, row.states)
    return _fragility(row, "", measure, like if usable else None)


def _optional(row: _Row, prefix: str, measure: str, like: Fragility | None) -> Fragility | None:
    columns = (*row.by_state(prefix, _unit(measure)), *row.by_state(prefix, "beta"))
    return _fragility(row, prefix, measure, like) if like or row.has_any(columns) else None


def _fragility(row: _Row, prefix: str, measure: str, like: Any) -> Fragility:
    median_columns, beta_columns = (
        row.by_state(prefix, _unit(measure)),
        row.by_state(prefix, "beta"),
    )
    medians = row.filled(median_columns, like.medians if like else None)
    betas = row.filled(beta_columns, like.betas if like else None)
    inherited = 0.0 if row.has_any(beta_columns) else like.demand_beta
    try:
        return Fragility(
            measure, medians, betas, row.cells.get("demand_beta", inherited), row.states
        )
    except InputError as error:
        column = median_columns[1 + int(np.argmax(np.diff(medians) < 0))]
        raise _fault(column, str(error)) from None


def _structure(row: _Row, like: Structure | None, reading: Reading) -> Structure:
    curve = _capacity(row, like.capacity if like else None, reading)
    (damping_pct,) = row.filled(("damping_pct",), (like.damping_pct,) if like else None)
    kappa = like.kappa if like else None
    return Structure(
        curve,
        damping_pct,
        row.filled(_KAPPAS, kappa) if row.has_any(_KAPPAS) else kappa,
        row.cells.get("hysteresis", like.hysteresis if like else None),
        row.cells.get("behaviour", like.behaviour if like else None),
    )


def _capacity(row: _Row, like: Capacity | None, reading: Reading) -> Capacity:
    tabulated = [column for column in ("curve", "points") if column in row.cells]
    if len(tabulated) > 1 or (tabulated and row.has_any((*_CORNERS[1:], "shape"))):
        raise _fault(
            tabulated[0],
            "the curve is given twice. Keep curve, points, or the yield and ultimate points; "
            "with the first two, dy_m alone may state the elastic limit.",
        )
    if like and not row.has_any((*_CORNERS, "shape", *tabulated)):
        return like
    if tabulated:
        sd_m, sa_g = _points(row, reading)
    else:
        corners = row.filled(
            _CORNERS, (like.dy_m, like.ay_g, like.du_m, like.au_g) if like else None
        )
    try:
        if tabulated:
            return capacity.from_points(sd_m, sa_g, row.cells.get("dy_m"))
        usual = "elliptic" if like is None or isinstance(like, EllipticCapacity) else "bilinear"
        is_elliptic = row.cells.get("shape", usual) == "elliptic"
        return (capacity.elliptic if is_elliptic else capacity.bilinear)(*corners)
    except InputError as error:
        column = tabulated[0] if tabulated else "du_m" if corners[2] <= corners[0] else "au_g"
        raise _fault(column, str(error)) from None


def _points(row: _Row, reading: Reading) -> tuple[Any, Any]:
    if "points" in row.cells:
        try:
            pairs = [pair.split() for pair in row.cells["points"].split(";") if pair.strip()]
            sd_m, sa_g = np.array(pairs, dtype=float).T
        except ValueError:
            message = "write pairs of sd_m and sa_g, as in '0.01 0.2; 0.05 0.25'."
            raise _fault("points", message) from None
        if sd_m.max() > _METRES[1] or sa_g.max() > _STRONGEST_G:
            raise _fault("points", "a value is too large for any building. Use metres and g.")
        return sd_m, sa_g
    table, found = reading.open(row.cells["curve"], "curve", ("sd_m", "sa_g")), Problems()
    sd_m = table.numbers("sd_m", found, minimum=0, maximum=_METRES[1])
    sa_g = table.numbers("sa_g", found, minimum=0, maximum=_STRONGEST_G)
    complaint = "makes the curve go backwards. Displacements must increase from row to row."
    table.report_cells(capacity.goes_backwards(sd_m, sa_g), "sd_m", complaint, found)
    found.raise_if_any()
    return sd_m, sa_g


def _check_scale(curve: Capacity, fragility: DamageModel) -> None:
    if not 0.005 <= curve.period_s <= _LONGEST_PERIOD_S:
        raise _fault(
            "dy_m",
            f"the curve has a period of {curve.period_s:.3g} s, which no building has. "
            "Give displacements in metres and accelerations in g.",
        )
    if isinstance(fragility, TabulatedFragility):
        first_m = float(np.interp(0.5, np.array(fragility.chances)[:, 0], fragility.levels))
    else:
        assert isinstance(fragility, Fragility)
        first_m = fragility.medians[0]
    ratio, first = first_m / curve.dy_m, fragility.states[0]
    if not 1 / _WIDEST_THRESHOLD_RATIO <= ratio <= _WIDEST_THRESHOLD_RATIO:
        raise _fault(
            f"{first}_sd_m",
            f"{first} damage comes at {ratio:.3g} times the yield displacement. "
            "Give both in metres, not centimetres.",
        )
