"""A whole SPEC.toml: its entries checked, derived and proved readable as a type table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from lossengine.buildings.libraries.registry import built_in_name
from lossengine.constants import DAMAGE_STATES
from lossengine.derivation.specification.entry import Context, Derived, TypeEntry
from lossengine.derivation.specification.frames import Dbela, Spbela
from lossengine.derivation.specification.giovinazzi import Giovinazzi, GiovinazziMasonry
from lossengine.derivation.specification.isolation import Isolation
from lossengine.derivation.specification.masonry import Masonry
from lossengine.derivation.specification.pushover import Pushover
from lossengine.derivation.specification.retrofit import Alteration, Existing, Retrofit, Screened
from lossengine.derivation.specification.rows import type_rows
from lossengine.errors import InputError, Problem, suggestion
from lossengine.scenario.buildings.type_table import TYPE_COLUMNS, read_types, scale_of
from lossengine.scenario.reading import Reading
from lossengine.settings import OneOrMore, Section, TableSource, validate

MODELS: dict[str, type[TypeEntry]] = {
    "pushover": Pushover,
    "giovinazzi": Giovinazzi,
    "dbela": Dbela,
    "spbela": Spbela,
    "spbela-masonry": Masonry,
    "giovinazzi-masonry": GiovinazziMasonry,
    "existing": Existing,
    "retrofit": Retrofit,
    "screened": Screened,
    "isolation": Isolation,
}


class Spec(Section):
    """The keys of a spec. The rows of the table `types` stay unless an entry has their name."""

    format: Literal[1] = 1
    types: TableSource = None
    type: Annotated[list[dict[str, Any]], OneOrMore]


def derive_types(keys: Mapping[str, Any], label: str, context: Context) -> list[Derived]:
    """The type of each entry. `context.types` ends up with every row of the table."""
    if not (keys.get("type") and isinstance(keys["type"], Mapping | list | tuple)):
        message = "there is nothing to derive. Start each type with a line [[type]]."
        raise InputError(Problem(message, label))
    spec, problems = validate(Spec, keys, label), context.problems
    if spec.types is not None:
        with problems.collect(label, column="types"):
            _read_existing(spec.types, context)
        problems.raise_if_any()

    derived: dict[str, Derived] = {}
    places: dict[str, str] = {}
    for number, values in enumerate(spec.type, start=1):
        place, name = f"type[{number}]", str(values.get("building_type", "")).strip()
        result = None
        named_place = f"{place} ({name})" if name else place
        with problems.collect(label, column=named_place):
            if name and places.setdefault(name.lower(), place) != place:
                raise InputError(f"{places[name.lower()]} has this name too. Rename one of them.")
            result = derived[named_place] = _derive(_entry(values, label, place), context)
        context.types[name.lower()] = result
    if derived:
        _read_back(derived, label, context)
    problems.raise_if_any()
    return list(derived.values())


def _read_existing(source: object, context: Context) -> None:
    table = context.open(source, "types", TYPE_COLUMNS)
    if scale_of(table) != DAMAGE_STATES:
        message = (
            "derived types have the states slight, moderate, extensive and complete, and this "
            "table has others. Leave types out of the spec."
        )
        raise InputError(Problem(message, table.label))
    for name, building in read_types(table, context).items():
        like = building.rates_from[0] if building and building.rates_from else None
        context.types[name.lower()] = Derived(building, like) if building else None


def _entry(values: dict[str, Any], label: str, place: str) -> TypeEntry:
    model = str(values.get("model", "")).strip().lower()
    if model not in MODELS:
        fault = f"{values['model']!r} is not a model." if model else "this key is required."
        message = f"{fault} {suggestion(model, MODELS)}"
        raise InputError(Problem(message, label, column=f"{place}.model"))
    return validate(MODELS[model], values, label, place)


def _derive(entry: TypeEntry, context: Context) -> Derived:
    """The type of an entry. One of a built-in name is `like` that type, as a table's row is."""
    name = entry.building_type
    if name.lower() in context.types or built_in_name(name):
        entry.warn(
            context, "it replaces the existing type of this name wherever the table is used."
        )
    if not (entry.like or isinstance(entry, Alteration | Existing)):
        entry = entry.model_copy(update={"like": built_in_name(name)})
    return entry.derive(context)


def _read_back(derived: Mapping[str, Derived], label: str, context: Context) -> None:
    """Report, at its entry, whatever a scenario would refuse in a derived row."""
    reading = Reading(context.folder)
    rows = type_rows((one.building, one.like) for one in derived.values())
    table = reading.open(rows, "types", TYPE_COLUMNS)
    read_types(table, reading)
    places = dict(zip(table.rows, derived, strict=True))
    for fault in reading.problems.errors:
        message = f"a scenario would refuse the derived {fault.column}: {fault.message}"
        context.problems.add(message, label, column=places.get(fault.row))
