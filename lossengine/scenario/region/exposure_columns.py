"""Which column of an exposure table holds what, in our own layout and in other people's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lossengine.arrays import FloatArray
from lossengine.constants import METRES_PER_FOOT, TIMES
from lossengine.tables.cells import squeeze
from lossengine.tables.table import Table

SQUARE_FOOT_M2 = METRES_PER_FOOT**2

PARTS_OF_VALUE = ("structural_value", "nonstructural_value")
OTHER_MONEY = (*PARTS_OF_VALUE, "business_interruption_value", "deductible", "limit")
# Each total, and the fields that give it when multiplied by another field.
PRODUCTS: dict[str, dict[str, str]] = {
    "buildings": {},
    "dwellings": {},
    "area_m2": {
        "area_per_dwelling_m2": "dwellings",
        "area_per_building_m2": "buildings",
        "footprint_m2": "storeys",
    },
    "value": {"value_per_building": "buildings", "value_per_m2": "area_m2"},
    "contents_value": {"contents_per_building": "buildings", "contents_per_m2": "area_m2"},
    **{f"{place}_{time}": {} for place in ("occupants", "outdoors") for time in TIMES},
    "residents": {},
    "embodied_carbon": {},
    **{name: {} for name in OTHER_MONEY},
}
AMOUNTS = (*PRODUCTS, *(name for parts in PRODUCTS.values() for name in parts))
COSTS = ("value", "contents_value")
AREAS = ("area_m2", *PRODUCTS["area_m2"])
LABELS = ("id", "geounit", "building_type", "occupancy", "design_level")
FIELDS = (*LABELS, "lon", "lat", "geometry", "storeys", "year_built", *AMOUNTS)

# Other names, without case or punctuation, from OpenQuake, ESRM20, GEM and SimCenter files.
PLACE_NAMES = {
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
    "geometry": ("wkt", "geom"),
}
_NAMES = {
    **PLACE_NAMES,
    "id": ("assetid",),
    "building_type": ("taxonomy", "structuretype"),
    "occupancy": ("occupancyclass",),
    "storeys": ("stories", "numberofstories", "numberofstoreys"),
    "buildings": ("number", "valuenumber"),
    "area_m2": ("totalareasqm", "areasqm", "flooraream2", "floorareasqm"),
    "area_per_dwelling_m2": ("areaperdwellingsqm",),
    "area_per_building_m2": ("areaperbuildingsqm",),
    "value": ("replacementcost",),
    "residents": ("valueresidents", "occupantsperasset"),
    **{f"occupants_{time}": (time, f"occupantsperasset{time}") for time in TIMES},
}
_IN_SQUARE_FEET = ("areaft2", "areasqft", "totalareasqft", "floorareaft2", "floorareasqft")
_WITHOUT_UNIT = ("area", "valuearea", "planarea", "floorarea")
_COST = re.compile(
    r"(?:(?:value)?(PART)|cost(PART)([a-z]{3})?)".replace(
        "PART", r"structural|nonstructural|contents"
    )
)
_TOTAL_COST = re.compile(r"totalreplcost([a-z]{3})?")
# The codes are listed, because any three letters would take `value_max` for a currency.
_VALUE_IN_CURRENCY = re.compile(
    r"(?:value|replacementcost)(aud|cad|chf|cny|eur|gbp|inr|jpy|mxn|nok|nzd|ron|try|usd)"
)
# The US National Structure Inventory. People are counted at 2 am and 2 pm, under and over 65.
_NSI = {
    "id": ("fd_id",),
    "building_type": ("bldgtype",),
    "occupancy": ("occtype",),
    "storeys": ("num_story",),
    "year_built": ("med_yr_blt",),
    "lon": ("x",),
    "lat": ("y",),
    "area_m2": ("sqft",),
    "value": ("val_struct",),
    "contents_value": ("val_cont",),
    "occupants_night": ("pop2amu65", "pop2amo65"),
    "occupants_day": ("pop2pmu65", "pop2pmo65"),
}

KNOWN_HEADINGS = (
    *("occtype", "bldgtype", "val_struct"),
    *FIELDS,
    *(name for names in _NAMES.values() for name in names),
    *("structural", "nonstructural", "contents"),
)


@dataclass
class ExposureLayout:
    """The columns of each field, which are added where there are several, and their factors."""

    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)
    currency: str | None = None
    single_buildings: bool = False
    is_nsi: bool = False
    additive: tuple[str, ...] = ()  # totals whose products are parts of a sum, not alternatives
    row_shares: FloatArray | None = None  # the part of its totals that each row stands for
    has_area_unit: bool = True
    costs_per_own_area: bool = False  # a unit cost is per the table's unit of area, whatever it is
    notes: dict[str, str] = field(default_factory=dict)  # by the field that they concern
    doubts: dict[str, str] = field(default_factory=dict)  # faults, unless the field is assigned

    def assign(self, columns: Mapping[str, tuple[str, ...]]) -> None:
        """Take the user's columns in place of whatever was recognised for the same totals."""
        for total, parts in PRODUCTS.items():
            if columns.keys() & {total, *parts}:
                for name in (total, *parts):
                    self.columns.pop(name, None)
                    self.factors.pop(name, None)
                    self.notes.pop(name, None)
                    if self.doubts.pop(name, None):
                        self.currency = None
        if columns.keys() & set(AREAS):
            self.has_area_unit = True
        for name, found in list(self.columns.items()):
            # A column holds one amount, except that the value is the sum of its parts.
            is_value, is_part = name == "value", name in PARTS_OF_VALUE
            beside = PARTS_OF_VALUE if is_value else ("value",) if is_part else ()
            taken = {column for key in columns if key not in beside for column in columns[key]}
            if name in AMOUNTS and taken.intersection(found):
                del self.columns[name]
        self.columns |= columns


def find_columns(table: Table, names: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """For each field, the column under its own name or else under one of its other `names`."""
    squeezed = {squeeze(column): column for column in table.columns}
    found = {
        name: next((squeezed[n] for n in (squeeze(name), *others) if n in squeezed), None)
        for name, others in names.items()
    }
    return {name: column for name, column in found.items() if column}


def recognise(table: Table) -> ExposureLayout:
    """The layout that a table's column names show."""
    found = find_columns(table, {name: _NAMES.get(name, ()) for name in FIELDS})
    layout = ExposureLayout({name: (column,) for name, column in found.items()})
    squeezed = {squeeze(column): column for column in table.columns}
    kind = squeeze(found.get("building_type", ""))
    if kind != "taxonomy" and found.get("buildings") == "number":
        del layout.columns["buildings"]  # outside OpenQuake it may be a house or row number
    if not found.keys() & set(AREAS):
        _find_area(layout, squeezed)
    _find_costs(layout, squeezed, table.label)
    if kind == "structuretype" and "numberofstories" in squeezed:  # a SimCenter inventory
        layout.single_buildings = "buildings" not in layout.columns
        if "footprint" in squeezed:
            layout.columns.setdefault("geometry", (squeezed["footprint"],))
    if {"occtype", "valstruct"} <= squeezed.keys():
        _find_nsi(layout, squeezed)
    return layout


def _find_nsi(layout: ExposureLayout, squeezed: Mapping[str, str]) -> None:
    """Add the National Structure Inventory's columns. Those under our own names come first."""
    found = {
        name: tuple(squeezed[squeeze(column)] for column in columns)
        for name, columns in _NSI.items()
        if set(map(squeeze, columns)) <= squeezed.keys()
    }
    if "area_m2" in found.keys() - layout.columns.keys():
        layout.factors["area_m2"] = SQUARE_FOOT_M2
    layout.currency = layout.currency if "value" in layout.columns else "USD"
    if "value" not in layout.columns:
        layout.notes["value"] = (
            "The National Structure Inventory's val_struct is a depreciated value. Repairs are "
            "paid at new prices, so the loss is understated. If you have replacement costs, "
            "add them as a column called value."
        )
    layout.is_nsi, layout.single_buildings = True, "buildings" not in layout.columns
    layout.columns = found | layout.columns


def _find_area(layout: ExposureLayout, squeezed: Mapping[str, str]) -> None:
    for name in _IN_SQUARE_FEET + _WITHOUT_UNIT:
        if name in squeezed:
            layout.columns["area_m2"] = (squeezed[name],)
            layout.has_area_unit = name in _IN_SQUARE_FEET
            if layout.has_area_unit:
                layout.factors["area_m2"] = SQUARE_FOOT_M2
            return


def _find_costs(layout: ExposureLayout, squeezed: Mapping[str, str], label: str) -> None:
    """Find the value, which is the structural and non-structural cost, and the contents."""
    parts: dict[str, str] = {}
    for name, column in squeezed.items():
        if match := _COST.fullmatch(name):
            part = match[1] or match[2]
            if part in parts:
                total_name = COSTS[part == "contents"]
                layout.doubts[total_name] = (
                    f"'{parts[part]}' and '{column}' both hold the {part} cost. Delete the "
                    "columns of one currency, or choose under [region]: "
                    f'columns = {{ {total_name} = ["{column}"] }}.'
                )
            parts[part] = column
            layout.currency = match[3].upper() if match[3] else layout.currency
    if "contents" in parts:
        layout.columns.setdefault("contents_value", (parts["contents"],))
    for part in parts.keys() - {"contents"} if not layout.doubts else ():
        layout.columns.setdefault(f"{part}_value", (parts[part],))
    if "value" in layout.columns:
        return
    building = tuple(parts[part] for part in ("structural", "nonstructural") if part in parts)
    total = next(filter(None, map(_TOTAL_COST.fullmatch, squeezed)), None)
    stated = [match for match in map(_VALUE_IN_CURRENCY.fullmatch, squeezed) if match]
    if "structural" in parts:
        layout.columns["value"] = building
        if parts["structural"] == "structural":
            layout.notes["value"] = (
                f"{label}: its costs were taken as row totals. If they are per building or per "
                "area, name the OpenQuake XML file that says so."
            )
    elif len(stated) == 1:
        layout.columns["value"], layout.currency = (squeezed[stated[0][0]],), stated[0][1].upper()
    elif total and "contents" not in parts:
        layout.columns["value"] = (squeezed[total[0]],)
        layout.currency = total[1].upper() if total[1] else None
        layout.notes["value"] = (
            f"{label}: {squeezed[total[0]]} was taken as the value of the buildings. In ESRM20 "
            "and GEM tables it includes contents, so the loss to buildings is overstated."
        )
