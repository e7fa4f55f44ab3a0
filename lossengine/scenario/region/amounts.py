"""The row totals of an exposure table: area, buildings, values and people."""

from typing import Any

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.errors import Problems
from lossengine.scenario.region.exposure_columns import PARTS_OF_VALUE, PRODUCTS, ExposureLayout
from lossengine.scenario.region.locations import valid_shapes
from lossengine.scenario.region.partial_types import read_storeys
from lossengine.tables.reader import Table

EXTENTS = ("area_m2", "buildings", "value")  # a table needs one of these
_LARGEST = 1e20  # beyond any stock in any currency; keeps sums and squares finite
_SMALLEST_BUILDING_M2 = 10.0
_LIKE_A_SHARE = {"deductible": 25.0, "limit": 100.0}  # judged, as percentages
_EQUAL_AREA = "EPSG:6933"


def read_amounts(
    table: Table, layout: ExposureLayout, geometry: Any, problems: Problems
) -> dict[str, FloatArray]:
    """Every total that the table gives, directly or as a product, in the units of its name."""
    amounts: dict[str, FloatArray] = {}
    for total, parts in PRODUCTS.items():
        terms: list[FloatArray] = []
        for name in (total, *parts):
            if name not in layout.columns or (terms and total not in layout.additive):
                continue
            values = _read(table, layout, name, problems)
            if values is not None and name != total:
                values *= _multiplier(table, layout, name, parts[name], amounts, problems)
            terms += [] if values is None else [values]
        if terms:
            amounts[total] = sum(terms[1:], start=terms[0])
        elif total == "buildings" and layout.single_buildings:
            amounts[total] = np.ones(len(table))
        elif total == "area_m2" and layout.single_buildings and table.has("storeys"):
            amounts |= _from_footprints(table, geometry, problems)
    parts_of_value = [amounts[name] for name in PARTS_OF_VALUE if name in amounts]
    if "value" not in amounts and len(parts_of_value) == len(PARTS_OF_VALUE):
        amounts["value"] = np.sum(parts_of_value, axis=0)
    if not layout.has_area_unit and amounts.pop("area_m2", None) is not None:
        problems.warn(
            f"{table.label}: its area has no known unit and is not used as floor area. State it "
            'under [region]: units = { area_m2 = "m2" }, or "ft2".'
        )
    if layout.row_shares is not None:
        return {name: values * layout.row_shares for name, values in amounts.items()}
    return amounts


def check_floor_area(table: Table, amounts: dict[str, FloatArray], problems: Problems) -> None:
    """Warn of tiny buildings, which an area in thousands, or that of one building, gives."""
    if "area_m2" in amounts and "buildings" in amounts:
        area_m2, buildings = amounts["area_m2"].sum(), amounts["buildings"].sum()
        if area_m2 < _SMALLEST_BUILDING_M2 * buildings:
            problems.warn(
                f"{table.label}: the mean building has {area_m2 / buildings:.2g} m² of floor. "
                "area_m2 is the total of its row; for one building's, use area_per_building_m2."
            )


def check_insurance(table: Table, amounts: dict[str, FloatArray], problems: Problems) -> None:
    """Warn of deductibles and limits that look like shares of the value, and of limits of 0."""
    value = amounts.get("value", np.full(len(table), np.inf))

    def warn(rows: BoolArray, doubt: str) -> None:
        if rows.any():
            held = f" with {value[rows].sum():,.0f} of value" if "value" in amounts else ""
            first = table.row(int(rows.argmax()))
            problems.warn(
                f"{table.label}: {rows.sum():,} row(s){held}, such as row {first}, {doubt}"
            )

    for name, most in _LIKE_A_SHARE.items():
        if (terms := amounts.get(name)) is not None:
            warn(
                (terms > 0) & (terms <= most) & (value > 1000 * terms),
                f"have a {name} of {most:g} or less. It is an amount of money: multiply a fraction "
                "or a percentage by the value.",
            )
    if "limit" in amounts:
        is_zero = (amounts["limit"] == 0) & (value > 0)
        warn(is_zero, "have a limit of 0, so they are paid nothing. For no limit, leave it blank.")


def check_last_row(table: Table, columns: list[FloatArray], problems: Problems) -> None:
    """Warn of a last row that equals the sum of the others, whatever its label."""
    if len(table) < 4 or not columns:
        return
    if all(c[-1] > 0 and np.isclose(c[-1], c[:-1].sum(), rtol=1e-4, atol=0) for c in columns):
        problems.warn(
            f"{table.label}, row {table.row(len(table) - 1)} equals the sum of the rows above. "
            "If it is a totals row, delete it: everything is counted twice."
        )


def read_amount(table: Table, column: str, problems: Problems, required: bool = True) -> FloatArray:
    return table.numbers(column, problems, required=required, minimum=0, maximum=_LARGEST)


def _read(table: Table, layout: ExposureLayout, name: str, problems: Problems) -> FloatArray | None:
    columns = layout.columns[name]
    if all(table.has(column) and _is_empty(table, column) for column in columns):
        problems.warn(f"{table.label}: column '{table.headings[columns[0]]}' is empty, so unused.")
        return None
    values = read_amount(table, columns[0], problems, required=name != "limit")
    if name == "limit":
        values[np.isnan(values)] = np.inf  # a blank is no limit
    for column in columns[1:]:
        values += read_amount(table, column, problems)
    if name in layout.factors:
        values *= layout.factors[name]
    return values


def _is_empty(table: Table, column: str) -> bool:
    return not table.cell(column, 0) and bool(table.missing(column).all())


def _multiplier(
    table: Table,
    layout: ExposureLayout,
    name: str,
    other: str,
    amounts: dict[str, FloatArray],
    problems: Problems,
) -> FloatArray | float:
    if other == "storeys":
        return read_storeys(table, problems, required=True)
    if other not in amounts:
        fix = f"Add a {other} column"
        fix += ", or set single_buildings = true." if other == "buildings" else "."
        message = f"{name} has to be multiplied by {other}. {fix}"
        problems.add(message, table.label, column=table.headings.get(layout.columns[name][0]))
    return amounts.get(other, np.nan)


def _from_footprints(table: Table, geometry: Any, problems: Problems) -> dict[str, FloatArray]:
    if geometry is None or not geometry.geom_type.str.endswith("Polygon").all():
        return {}
    mended = type(geometry)(valid_shapes(geometry), crs=geometry.crs)
    footprint_m2 = mended.to_crs(_EQUAL_AREA).area.to_numpy()
    message = "the footprint has no area on the Earth. Redraw it, or check the CRS."
    table.report(~(np.isfinite(footprint_m2) & (footprint_m2 > 0)), "geometry", message, problems)
    problems.warn(f"{table.label}: floor area is each footprint times its number of storeys.")
    return {"area_m2": footprint_m2 * read_storeys(table, problems, required=True)}
