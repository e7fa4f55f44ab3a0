"""The label, unit and rounding of every result column, for everything that shows one."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache

from lossengine.buildings.functions import AMOUNTS, IMPACTS
from lossengine.consequences.quantities import OUTCOMES
from lossengine.consequences.terms import Outcome
from lossengine.constants import DAMAGE_STATES, SEVERITIES, TIME_WORDS, TIMES
from lossengine.hazard import measures
from lossengine.hazard.ground_failure.ground import LIQUEFIES, SLIDES
from lossengine.run_info import RunInfo

MISSING = "n/a"
_MONEY = "money"
_STATISTICS = {
    "p16": "16th percentile",
    "p50": "median",
    "p84": "84th percentile",
    "se": "standard error",
    "low": "low end of the range",
    "high": "high end of the range",
}
_COMPARISONS = {"a": "in A", "b": "in B", "avoided": "avoided"}
_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


@dataclass(frozen=True)
class Quantity:
    """How to show a column. Stored values are multiplied by `scale`: 100 for a ratio in %.

    `digits` are significant digits. None shows the value in full, as inputs are shown. `kind` is
    `money`, `count`, `ratio`, `shaking` or `number`; a count is shown whole.
    """

    label: str
    unit: str = ""
    kind: str = "number"
    scale: float = 1.0
    digits: int | None = 3

    @property
    def title(self) -> str:
        """The label with its unit, for a legend or a column heading."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def stored_unit(self) -> str:
        """The unit of the values in a table, where a ratio is a fraction and not a percentage."""
        return self.unit.replace("%", "ratio")

    def number(self, value: float | None) -> str:
        """A stored value in `unit`, rounded: `8.52`, `1,230`, `4.56 billion`, `<1`."""
        if value is None or math.isnan(value):
            return MISSING
        shown = float(value) * self.scale
        if self.digits is None or math.isinf(shown):
            return f"{shown:,.12g}"
        least = {"count": 1.0, "money": 1.0, "ratio": 0.001}.get(self.kind, 0.0)
        if 0 < abs(shown) < least:
            return f"<{least:g}" if shown > 0 else f">-{least:g}"
        return rounded(round(shown) if least == 1 else shown, self.digits, whole=least == 1)

    def text(self, value: float | None) -> str:
        """A stored value with its unit: `8.52 %`, `4.56 billion EUR`."""
        number = self.number(value)
        return number if number == MISSING else f"{number} {self.unit}".rstrip()

    def span(self, low: float | None, high: float | None) -> str:
        """Two stored values as a range, `1.20 to 3.40 million`; empty if they look the same."""
        first, last = self.number(low), self.number(high)
        if first == last:
            return ""
        is_same_size = first.partition(" ")[2] == last.partition(" ")[2]
        return f"{first.partition(' ')[0] if is_same_size else first} to {last}"


def rounded(value: float, digits: int = 3, *, whole: bool = False) -> str:
    """`value` to significant digits, with millions and more in words.

    >>> rounded(1234.5), rounded(0.012345), rounded(4.561e9)
    ('1,230', '0.0123', '4.56 billion')
    """
    value = float(f"{value:.{digits}g}")
    if value == 0:
        return "0"
    for size, word in _LARGE:
        if abs(value) >= size:
            return f"{rounded(value / size, digits)} {word}"
    if abs(value) < 1e-6:
        return f"{value:.{digits}g}"
    decimals = 0 if whole else max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def _ratio(label: str) -> Quantity:
    return Quantity(label, "%", "ratio", 100.0)


def _count(label: str) -> Quantity:
    return Quantity(label, kind="count")


def _money(label: str) -> Quantity:
    return Quantity(label, kind=_MONEY)


def _outcome(outcome: Outcome) -> Quantity:
    counts = dict.fromkeys(("people", "households", "dwellings"), _count)
    shown = {"ratio": _ratio, "money": _money, **counts}.get(outcome.unit)
    return shown(outcome.label) if shown else Quantity(outcome.label, outcome.unit)


_KNOWN = {
    **{name: _outcome(each) for name, each in OUTCOMES.items()},
    **{f"occupants_{time}": _count(f"Occupants {TIME_WORDS[time]}") for time in TIMES},
    **{f"outdoors_{time}": _count(f"People outdoors {TIME_WORDS[time]}") for time in TIMES},
    "deaths": _count("Deaths"),
    "all_sector_cost": _money("Cost to all sectors"),
    "heavily_damaged_buildings": _count("Heavily damaged buildings"),
    "total_loss": _money("Loss with contents"),
    "severity_1": _count("Slightly injured"),
    "severity_2": _count("Needing hospital care"),
    "severity_3": _count("Life-threatening injuries"),
    "severity_4": _count("Deaths"),
    **{f"outdoor_severity_{n}": _count(f"Outdoor casualties of severity {n}") for n in SEVERITIES},
    "share_with_states": _ratio("Share with damage states"),
    "liquefaction_probability": _ratio("Chance of liquefaction"),
    "liquefied_share": _ratio("Ground that liquefies"),
    "lateral_spread_m": Quantity("Lateral spread", "m"),
    "settlement_m": Quantity("Settlement", "m"),
    "landslide_probability": _ratio("Chance of landslide"),
    "landslide_m": Quantity("Landslide displacement", "m"),
    **{f"p_{tag}": _ratio(f"{tag.capitalize()} tag") for tag in ("green", "yellow", "red")},
    "p_working": _ratio("Working on day 1"),
    "p_short": _ratio("Chance that beds run short"),
    "p_closed": _ratio("Chance of closing"),
    "p_harmed": _ratio("Chance of heavy damage, or of a break"),
    "p_cut_off_roads": _ratio("Cut off by road"),
    "p_cut_off_water": _ratio("Cut off from water"),
    "people_cut_off": _count("People cut off by it"),
    "places_cut_off": Quantity("Places cut off by it", digits=2),
    "count": Quantity("Number", digits=None),
    "length_km": Quantity("Length", "km"),
    "heavily_damaged": Quantity("Heavily damaged", digits=2),
    **{name: Quantity(name.capitalize(), digits=2) for name in ("repairs", "leaks", "breaks")},
    "plateau_g": Quantity("Spectral plateau", "g"),
    "tc_s": Quantity("Corner period", "s"),
    "repi_km": Quantity("Epicentral distance", "km"),
    "rhypo_km": Quantity("Hypocentral distance", "km"),
    "rjb_km": Quantity("Joyner-Boore distance", "km"),
    "rrup_km": Quantity("Rupture distance", "km"),
    "sd_m": Quantity("Spectral displacement", "m"),
    "roof_m": Quantity("Roof displacement", "m"),
    "drift": _ratio("Drift"),
    "past_ultimate": _ratio("Past the ultimate point"),
    "unstable": _ratio("Unstable"),
    "lon": Quantity("Longitude", "°", digits=None),
    "lat": Quantity("Latitude", "°", digits=None),
    "vs30": Quantity("Vs30", "m/s"),
    "area_m2": Quantity("Floor area", "m²", "count"),
    "buildings": _count("Buildings"),
    "dwellings": _count("Dwellings"),
    "households": _count("Households"),
    "population": _count("Population"),
    "value": _money("Building value"),
    "contents_value": _money("Contents value"),
    "structural_value": _money("Structural value"),
    "nonstructural_value": _money("Non-structural value"),
    "business_interruption_value": _money("Business at stake"),
    "residents": _count("Residents"),
    "embodied_carbon": Quantity("Embodied carbon"),
    "deductible": _money("Deductible"),
    "limit": _money("Limit"),
    "weight": _ratio("Weight"),
    "share": _ratio("Share"),
    "share_of_exposure": _ratio("Share of the exposure"),
    "probability": _ratio("Probability"),
    "return_period_years": Quantity("Return period", "years", digits=None),
    "level_g": Quantity("Shaking level", "g"),
    "annual_rate": Quantity("Rate", "per year"),
    "retrofit_cost": _money("Retrofit cost"),
    "chosen_buildings": _count("Buildings to strengthen"),
    "discount_rate": _ratio("Discount rate"),
    "remaining_years": Quantity("Remaining life", "years", digits=None),
    "present_benefit": _money("Present value of the loss avoided"),
    "net_present_value": _money("Net present value"),
    "benefit_cost_ratio": Quantity("Benefit-cost ratio"),
    "benefit_cost_ratio_with_contents": Quantity("Benefit-cost ratio, with contents"),
}
_HEADLINE = ("mdr", "loss", "deaths_night", "injured_night", "displaced_people")
# Vulnerability functions may give one of these and nothing else.
_ALONE = (
    "deaths_day",
    "deaths_transit",
    "contents_loss",
    *list(AMOUNTS)[2:],
    *IMPACTS,
    *(f"injured_{time}" for time in TIMES),
)


def damage_states(info: RunInfo) -> tuple[str, ...]:
    """A run's damage states, less `none`. Results that do not list them have Hazus's four."""
    return tuple(info.get("damage_states", DAMAGE_STATES))


def state_label(state: str) -> str:
    """A damage state's name for people, such as `Very heavy` or `DS1`."""
    is_code = re.fullmatch(r"[a-z]{1,3}\d+", state)
    return state.upper() if is_code else state.replace("_", " ").capitalize()


def describe(
    column: str, currency: str | None = None, states: tuple[str, ...] = DAMAGE_STATES
) -> Quantity:
    """How to show any column. One that is not a result, such as a user's, is shown as it is.

    >>> describe("annual_loss_p84", "EUR").title
    'Annual building loss, 84th percentile (EUR per year)'
    """
    return _described(column, currency or "", states) or Quantity(column, digits=None)


def describe_in(info: RunInfo, column: str) -> Quantity:
    """How to show a column of the run that `info` describes."""
    shown = describe(column, info.get("currency"), damage_states(info))
    is_economic = column == "loss" and is_first_estimate(info)
    return replace(shown, label="Economic loss") if is_economic else shown


def is_first_estimate(info: RunInfo) -> bool:
    """Whether a run's loss is the economic loss of all sectors, as that of a first estimate is."""
    return info.get("loss_meaning") == "economic"


def is_result(column: str, states: tuple[str, ...] = DAMAGE_STATES) -> bool:
    """Whether `column` is a number that lossengine defines, rather than a user's own."""
    return _described(column, "", states) is not None


def headline(columns: Iterable[str]) -> list[str]:
    """Those of the main results (MDR, loss, deaths, injured, displaced) among `columns`."""
    present = columns = list(columns)
    main, others = (
        [name for base in bases for name in (base, f"annual_{base}") if name in present]
        for bases in (_HEADLINE, _ALONE)
    )
    counts = [
        name for name in columns if re.fullmatch(r"(annual_)?buildings_(?!none)[a-z0-9_]+", name)
    ]
    return main or others[:1] or counts[-1:]


def shaking_columns(columns: Iterable[str]) -> list[str]:
    """Those of `columns` that hold shaking at the surface, in order of period."""
    found = {measure: name for name in columns if (measure := measures.from_column(name))}
    return [found[measure] for measure in measures.in_order(found)]


def failure_columns(columns: Collection[str]) -> list[str]:
    """Those of `columns` that map ground failure."""
    added = [name for name in columns if name.endswith("ground_failure_mdr")]
    chances = [name for name in (LIQUEFIES, SLIDES) if name in columns]
    return added + chances


def map_columns(columns: Collection[str]) -> list[str]:
    """The columns that get a ready-made map: the main results, the shaking, and failures."""
    others = shaking_columns(columns) + failure_columns(columns) + network_columns(columns)
    return headline(columns) + others


def network_columns(columns: Collection[str]) -> list[str]:
    return [name for name in ("p_cut_off_roads", "p_cut_off_water") if name in columns]


@cache
def _state_columns(states: tuple[str, ...]) -> dict[str, Quantity]:
    found = {}
    for state in ("none", *states):
        label = state_label(state)
        words = label if label.isupper() else label.lower()
        damage = "no damage" if state == "none" else f"{words} damage"
        found[f"buildings_{state}"] = _count(f"Buildings with {damage}")
        found[f"nonstructural_buildings_{state}"] = _count(
            f"Buildings with {damage}, non-structural"
        )
        found[f"contents_buildings_{state}"] = _count(f"Buildings with {damage} to contents")
        found[f"area_{state}_m2"] = Quantity(f"Floor area with {damage}", "m²", "count")
        found[f"p_{state}"] = _ratio(f"Probability of {damage}")
        found[f"rate_{state}"] = Quantity(f"Rate of {damage}", "per year")
    return found


def _shaking(column: str) -> Quantity | None:
    if not (measure := measures.from_column(column.replace("_rock", "", 1))):
        return None
    label = measures.title(measure) + (" on rock" if "_rock" in column else "")
    return Quantity(label, measures.unit(measure), "shaking", digits=2 if measure == "mmi" else 3)


def _described(column: str, currency: str, states: tuple[str, ...]) -> Quantity | None:
    if known := _KNOWN.get(column) or _state_columns(states).get(column) or _shaking(column):
        return replace(known, unit=currency) if known.kind == _MONEY else known
    over = re.fullmatch(r"p_(\w+)_over_(\d+(?:\.\d+)?(?:e[-+]?\d+)?)", column)
    if over and (base := _described(over[1], currency, states)):
        threshold = replace(base, digits=None).text(float(over[2]))  # as the user set it
        return _ratio(f"Probability of {base.label[0].lower()}{base.label[1:]} over {threshold}")
    if (stem := column.removesuffix("_year_total")) != column and (
        base := _described(stem, currency, states)
    ):
        return replace(base, label=f"{base.label}, total of a year")
    stem, _, ending = column.rpartition("_")
    if re.fullmatch(r"\d+yr", ending) and (base := _described(stem, currency, states)):
        return replace(base, label=f"{base.label}, once in {int(ending[:-2]):,} years")
    if ending in _STATISTICS | _COMPARISONS and (base := _described(stem, currency, states)):
        words = f", {_STATISTICS[ending]}" if ending in _STATISTICS else f" {_COMPARISONS[ending]}"
        return replace(base, label=base.label + words)
    if column.startswith("annual_") and (base := _described(column[7:], currency, states)):
        # Yearly means are small, and 0.04 deaths a year must not be shown as "<1".
        label = f"Annual {base.label[0].lower()}{base.label[1:]}"
        return replace(base, label=label, unit=f"{base.unit} per year".lstrip(), kind="number")
    return None
