"""What the engine knows of a building type."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import DamageModel, Fragility, TabulatedFragility
from lossengine.buildings.functions import Function, Functions

# FEMA 440's kinds of hysteresis, and the rules of a time history. A type may name any of them.
Linearised = Literal["general", "bilinear", "stiffness-degrading", "strength-degrading"]
Loops = Literal["bilinear", "peak-oriented", "pinching", "pinching-degrading"]
Hysteresis = Literal[Linearised, Loops]
Behaviour = Literal["A", "B", "C"]
Duration = Literal["short", "moderate", "long"]
_AS_LOOPS: dict[str | None, Loops] = {name: name for name in get_args(Loops)}
_AS_LOOPS |= {"stiffness-degrading": "peak-oriented", "strength-degrading": "pinching-degrading"}
_AS_LINEARISED: dict[str | None, Linearised] = {name: name for name in get_args(Linearised)}
_AS_LINEARISED |= {"peak-oriented": "stiffness-degrading"}


@dataclass(frozen=True)
class Structure:
    """The oscillator that stands for a building. None leaves a choice to the method."""

    capacity: Capacity
    damping_pct: float
    kappa: tuple[float, ...] | None = None  # for short, moderate and long shaking
    hysteresis: Hysteresis | None = None
    behaviour: Behaviour | None = None

    def loops(self, otherwise: Loops) -> Loops:
        """Its hysteresis as the rule of a time history."""
        return _AS_LOOPS.get(self.hysteresis, otherwise)

    def linearised(self, otherwise: Linearised) -> Linearised:
        """Its hysteresis as one of FEMA 440's kinds, of which none pinches."""
        return _AS_LINEARISED.get(self.hysteresis, otherwise)


@dataclass(frozen=True)
class CasualtyRates:
    """Indoor rates in percent, in ESRM20's form: people die only where a building collapses."""

    injured_pct: tuple[tuple[float, ...], ...]  # by damage state, then severity 1 to 3
    collapse_pct: float  # of the completely damaged buildings
    deaths_pct: tuple[tuple[str, float], ...]  # in a collapse, by time of day


@dataclass(frozen=True)
class BuildingType:
    """A type has a `structure` when its fragility is in spectral displacement.

    `rates_from` names the types whose consequence rates it borrows, nearest first.
    `own_rates` are the casualty rates that its type table gives, by column name.
    `roof_factor` is roof displacement over spectral displacement.
    """

    name: str
    fragility: DamageModel
    structure: Structure | None = None
    drift_fragility: Fragility | None = None
    accel_fragility: Fragility | None = None
    height_m: float | None = None
    roof_factor: float | None = None
    rates_from: tuple[str, ...] = ()
    own_rates: tuple[tuple[str, float], ...] = ()
    description: str = ""
    borrows_nonstructural: bool = False  # whether those curves were made for another capacity
    other_fragilities: tuple[Fragility, ...] = ()  # for a hazard that lacks its measure, best first
    cost_ratios: tuple[float, ...] | None = None  # its library's, for the building and its contents
    casualties: CasualtyRates | None = None  # its library's, in place of those of `rates_from`
    library: str | None = None  # where its curves are those of a library, unchanged

    @property
    def functions(self) -> dict[str, Function]:
        """Its vulnerability functions by quantity. A type with damage states has none."""
        own = self.fragility.functions if isinstance(self.fragility, Functions) else ()
        return {function.quantity: function for function in own}

    @property
    def components(self) -> dict[str, TabulatedFragility]:
        """The tabulated curves of its non-structural parts and its contents."""
        own = self.fragility
        return dict(own.components) if isinstance(own, TabulatedFragility) else {}

    @property
    def measures(self) -> tuple[str, ...]:
        """What it responds to. Functions and components may each have a measure of their own."""
        others = [each.measure for each in self.functions.values()]
        others += [each.measure for each in self.components.values()]
        return tuple(dict.fromkeys((self.fragility.measure, *others)))

    @property
    def basis(self) -> str:
        """How it is modelled. Between two bases, damage differs although the building does not."""
        if self.functions:
            return "vulnerability functions"
        measure = self.fragility.measure
        how = {"sd": "a capacity curve", "mmi": "intensity"}.get(measure, "fragility in shaking")
        return how + " with ESRM20's rates" * bool(self.casualties)

    def in_measure(self, is_given: Callable[[str], bool]) -> "BuildingType":
        """The type with the best of its fragilities that the hazard can serve."""
        if not self.other_fragilities:
            return self
        usable = (f for f in (self.fragility, *self.other_fragilities) if is_given(f.measure))
        return replace(self, fragility=next(usable, self.fragility))

    def without_demand_variability(self) -> "BuildingType":
        main, drift, accel = self.fragility, self.drift_fragility, self.accel_fragility
        return replace(
            self,
            fragility=main.without_demand_variability() if isinstance(main, Fragility) else main,
            drift_fragility=drift and drift.without_demand_variability(),
            accel_fragility=accel and accel.without_demand_variability(),
        )
