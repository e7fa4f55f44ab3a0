"""Which intensity measures each model or map must give, for the buildings and spectra of a run."""

from dataclasses import dataclass, replace
from functools import cached_property

from lossengine.demand.ordinates import MODEL_PERIODS_S, OwnSpectrum, accelerations, shared_periods
from lossengine.demand.spectra import Code
from lossengine.errors import InputError
from lossengine.hazard import gmpe
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.hazard.measures import USUAL_MEASURES, in_order, period_s, spectral, title
from lossengine.scenario.hazard.events import Events, EventSettings
from lossengine.scenario.hazard.shaking import require_measures
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.text import listed

_SPARSE_TABLE = 12  # a model with fewer periods is computed at each of its own


@dataclass(frozen=True)
class Demands:
    """What the buildings ask of the hazard. The measure `sd` asks for a spectrum.

    A map's intensity is not sampled for types with a vulnerability index alone, as in format 1.
    """

    measures: frozenset[str]
    samples_intensity: bool = False
    longest_period_s: float = 0.0  # of the capacity curves, before yield
    reported: tuple[str, ...] = USUAL_MEASURES  # wanted of a model for the results alone
    further: frozenset[str] = frozenset()  # needed by others than the buildings


@dataclass(frozen=True, eq=False)
class Measures:
    """The intensity measures of a run.

    `demanded` are those that the buildings respond to, where `sd` asks for a spectrum. `of_source`
    holds those that each ground-motion model or map is asked for, and `recorded` those that the
    stations have and each model gives. `periods_s` are those of a spectrum given by ordinates.
    """

    demanded: frozenset[str]
    of_source: tuple[tuple[str, ...], ...]
    recorded: tuple[tuple[str, ...], ...]
    periods_s: tuple[float, ...]

    @cached_property
    def computed(self) -> tuple[str, ...]:
        """All of them, in the order of the sampled residuals."""
        return in_order(name for names in (*self.of_source, *self.recorded) for name in names)

    @cached_property
    def direct(self) -> tuple[str, ...]:
        """Those that damage is read from without a spectrum."""
        return in_order(self.demanded - {"sd"})

    @cached_property
    def reported(self) -> tuple[str, ...]:
        """Those that the results have columns for, beside intensity."""
        others = (name for name in self.direct if name not in (*USUAL_MEASURES, "mmi"))
        return (*USUAL_MEASURES, *others)

    @cached_property
    def of_curves(self) -> tuple[str, ...]:
        """The reported accelerations that every model gives."""
        return tuple(n for n in accelerations(self.reported) if all(n in s for s in self.of_source))

    @cached_property
    def given_periods_s(self) -> tuple[float, ...]:
        """The periods, with 0 for PGA, at which a model or a map gives those ordinates."""
        given = accelerations(self.computed) if self.periods_s else ()
        return tuple(period_s(name) or 0.0 for name in given)


def choose_measures(
    events: Events,
    written: EventSettings,
    spectra: Level[Code],
    demands: Demands,
    is_sampled: bool,
    recorded: tuple[str, ...],
    reading: Reading,
) -> tuple[Events, Level[Code], Measures]:
    """The maps cut to what is used, the spectra with their periods, and the measures.

    A source also gives those of the usual measures that it has, because the results report them.
    """
    codes = [spectrum.value for spectrum in spectra] if "sd" in demands.measures else []
    needed = demands.measures - {"sd"} | {name for code in codes for name in code.measures}
    needed |= demands.further
    whole = any(isinstance(code, OwnSpectrum) for code in codes)
    chosen: list[tuple[str, ...]] = []
    for branch in events.gmpes:
        with reading.problems.collect(FILE, column=branch.key):
            chosen.append(_of_model(branch.value.model, needed, demands.reported, whole, reading))
            _check_spectrum(branch.name, chosen[-1], whole, demands, reading)
    maps = []
    for keys, each in zip(written.branches, events.branches if events.maps else (), strict=False):
        wanted = needed.union(accelerations(each.value.listed_measures) if whole else ())
        maps.append(replace(each, value=_cut(each.value, wanted, demands)))
        chosen.append(in_order(maps[-1].value.motion))
        with reading.problems.collect(FILE, column=each.key):
            require_measures(keys.value, each.value, wanted, is_sampled)
            _check_spectrum(each.name, chosen[-1], whole, demands, reading)
        if is_sampled and "mmi" in needed - {*maps[-1].value.sigma, *each.value.fields}:
            reading.problems.warn(
                "Intensity is not sampled: its types have one damage in every field."
            )
    own = OwnSpectrum(shared_periods(chosen) if whole and not reading.problems.errors else ())
    if own.periods_s:
        spectra = tuple(
            replace(s, value=own) if isinstance(s.value, OwnSpectrum) else s for s in spectra
        )
    of_stations = tuple(  # intensity counts only if it is asked for
        tuple(n for n in recorded if each.value.model.gives(n) and (n != "mmi" or n in names))
        for each, names in zip(events.gmpes, chosen, strict=False)
    )
    measures = Measures(demands.measures, tuple(chosen), of_stations, own.periods_s)
    return replace(events, branches=tuple(maps) or events.branches), spectra, measures


def _of_model(
    model: gmpe.GroundMotionModel,
    needed: frozenset[str],
    reported: tuple[str, ...],
    whole: bool,
    reading: Reading,
) -> tuple[str, ...]:
    if "mmi" in needed and not model.gives("mmi"):
        source = "pgv" if model.gives("pgv") else "pga"
        needed = needed - {"mmi"} | {source}
        reading.assumptions.append(
            f"{model.name} gives no intensity, so MMI comes from its {title(source)} at the "
            "surface by Worden et al. (2012), without the scatter of that relation."
        )
    gmpe.require(model, in_order(needed))
    optional = list(USUAL_MEASURES if whole else reported)
    if whole:
        own = accelerations(model.measures)
        optional += [
            *map(spectral, MODEL_PERIODS_S),
            *(own if len(own) < _SPARSE_TABLE else own[-1:]),
        ]
    return in_order((*needed, *filter(model.gives, optional)))


def _cut(given: SiteShaking, wanted: frozenset[str], demands: Demands) -> SiteShaking:
    """A gap in a measure that nothing uses must not uncover a geounit."""
    kept = {*wanted, *USUAL_MEASURES, "mmi"}
    sampled = kept if demands.samples_intensity else kept - {"mmi"}
    return replace(
        given,
        motion={name: values for name, values in given.motion.items() if name in kept},
        fields={name: values for name, values in given.fields.items() if name in kept},
        sigma={name: values for name, values in given.sigma.items() if name in sampled},
    )


def _check_spectrum(
    name: str, measures: tuple[str, ...], whole: bool, demands: Demands, reading: Reading
) -> None:
    if not whole:
        return
    ordinates = accelerations(measures)
    if len(ordinates) < 2:
        raise InputError(
            f'[spectrum] model = "gmpe" needs accelerations at two periods or more, and {name} has '
            f"{listed(map(title, ordinates)) or 'none'}. Add periods, or use a code's spectrum."
        )
    longest_s = period_s(ordinates[-1]) or 0.0
    given = ", ".join(map(title, ordinates)) if len(ordinates) < 7 else f"{len(ordinates)} periods"
    reading.assumptions.append(
        f"The spectrum of {name} runs through {given}. Past {longest_s:g} s it falls as 1/T, and "
        "from the magnitude's corner as 1/T²."
    )
    if demands.longest_period_s > longest_s:
        reading.problems.warn(
            f"A building type has a period of {demands.longest_period_s:.2g} s, but the spectrum "
            f"of {name} ends at {longest_s:g} s and is extrapolated."
        )
