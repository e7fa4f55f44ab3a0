"""The keys that every [[type]] has, and what a model makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.buildings.libraries.registry import built_in_name, built_in_names, built_in_type
from lossengine.buildings.types import Behaviour, BuildingType, Hysteresis
from lossengine.derivation.dynamic.findings import Findings
from lossengine.dynamics.records import RecordSet
from lossengine.errors import InputError, suggestion
from lossengine.scenario.buildings.records import read_records
from lossengine.scenario.reading import Reading
from lossengine.settings import Section


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


def _four(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) not in (1, 4):
        raise ValueError("give one number, or four: slight, moderate, extensive and complete.")
    return values * (4 // len(values))


def _type_name(text: str) -> str:
    name = text.strip()
    if not name or name[0] in "=+-@#'\"" or not name.isprintable():
        raise ValueError(f"{text!r} cannot name a type. Start the name with a letter or a digit.")
    return name


def _built_in(text: str) -> str:
    if name := built_in_name(text.strip()):
        return name
    fix = suggestion(text, built_in_names(), "`lossengine list types` names them.")
    raise ValueError(f"{text!r} is not a built-in type. {fix}")


OneOrMore = BeforeValidator(_as_list)
Betas = Annotated[tuple[Annotated[float, Field(gt=0, le=3)], ...], OneOrMore, AfterValidator(_four)]
Height = Annotated[float, Field(ge=2, le=500)]
Period = Annotated[float, Field(ge=0.02, le=15)]


@dataclass(frozen=True)
class Derived:
    """A new type, with what the plot shows behind it.

    `like` is the built-in type that fills the blanks of its row. `analysis` is the imported
    curve as Sd and Sa. `capacities` holds each sampled building's demand at each damage state.
    """

    building: BuildingType
    like: str | None
    analysis: tuple[FloatArray, FloatArray] | None = None
    original: BuildingType | None = None
    central: Capacity | None = None
    population: tuple[Capacity, ...] = ()
    capacities: FloatArray | None = None
    findings: Findings | None = None  # of its time histories


@dataclass
class Context(Reading):
    """The reading of a spec. `types` holds the rows so far by lower-case name; None if faulty."""

    types: dict[str, Derived | None] = field(default_factory=dict)
    record_sets: dict[str, RecordSet] = field(default_factory=dict)

    def records(self, given: Any) -> RecordSet:
        """The user's records, which are read once however many entries name them."""
        if repr(given) not in self.record_sets:
            self.record_sets[repr(given)] = read_records(given, self)
        return self.record_sets[repr(given)]

    def find(self, name: str) -> tuple[BuildingType, str | None]:
        """An earlier row or a built-in type, and the built-in type that lends it rates."""
        name = name.strip()
        if name.lower() in self.types:
            if known := self.types[name.lower()]:
                return known.building, known.like
            raise InputError(f"{name!r} has a fault of its own. Mend that first.")
        if built_in := built_in_name(name):
            return built_in_type(built_in), built_in
        names = [known.building.name for known in self.types.values() if known]
        fix = suggestion(name, [*names, *built_in_names()], "See `lossengine list types`.")
        raise InputError(
            f"{name!r} is not a built-in type, an earlier [[type]] or a row of `types`. {fix}"
        )


class RelatedKeys(Section):
    """Checks on keys that exclude or need each other. Their faults are reported by `validate`."""

    def given(self, *keys: str) -> list[str]:
        return [k for k in keys if k in self.model_fields_set and getattr(self, k) is not None]

    def one_of(self, *keys: str, required: bool = True) -> Self:
        given = self.given(*keys)
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} say the same thing. Keep one of them.")
        if required and not given:
            raise InputError(f"one of these keys is required: {', '.join(keys)}. Add it.")
        return self

    def together(self, *keys: str) -> Self:
        given = self.given(*keys)
        if given and (missing := [key for key in keys if key not in given]):
            raise InputError(f"{given[0]} also needs {' and '.join(missing)}. Add what is missing.")
        return self

    def only_with(self, needs: Mapping[str, str]) -> Self:
        for key, needed in needs.items():
            if self.given(key) and not self.given(needed):
                raise InputError(f"{key} has no effect without {needed}. Add that, or delete it.")
        return self


class TypeEntry(RelatedKeys):
    """One [[type]]. Each model adds its own keys."""

    building_type: Annotated[str, AfterValidator(_type_name)]
    model: str
    like: Annotated[str, AfterValidator(_built_in)] | None = None
    description: str | None = None
    damping_pct: Annotated[float, Field(ge=0.5, le=50)] | None = None
    hysteresis: Hysteresis | None = None
    behaviour: Behaviour | None = None
    nonstructural: Literal["matched", "unchanged"] = "matched"

    def derive(self, context: Context) -> Derived:
        raise NotImplementedError

    @property
    def like_type(self) -> BuildingType | None:
        return built_in_type(self.like) if self.like else None

    def warn(self, context: Context, message: str) -> None:
        context.problems.warn(f"{self.building_type}: {message}")
