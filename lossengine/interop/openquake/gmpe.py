"""Any model of OpenQuake's hazardlib, where that happens to be installed. It is no dependency."""

import inspect
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from lossengine.errors import InputError, suggestion
from lossengine.hazard.gmpe.base import INPUTS, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.evaluate import predict
from lossengine.hazard.gmpe.plausibility import trial_inputs
from lossengine.hazard.gmpe.sites import generic_defaults
from lossengine.hazard.measures import USUAL_MEASURES, in_order, period_s, spectral
from lossengine.interop.openquake.names import BUILT_IN

PREFIX = "openquake:"

# hazardlib's classes declare no periods, so these and the ends of their tables are tried.
_TRIED_PERIODS_S = (0.01, 0.02, 0.04, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 4, 5, 7.5, 10)
_SETTINGS = {
    "Active Shallow Crust": "active_crust",
    "Stable Shallow Crust": "stable_crust",
    "Subduction Interface": "subduction_interface",
    "Subduction IntraSlab": "subduction_slab",
}
_ROCK_CLASS_VS30 = 950.0  # models start their rock class at 600 to 910 m/s, hard rock at 1,100


@dataclass(frozen=True)
class HazardlibEquation:
    """The equation of a hazardlib class. It holds only names, so that it can be pickled."""

    class_name: str
    inputs: tuple[str, ...]
    has_components: bool

    def __call__(self, x: Inputs) -> Prediction:
        from openquake.hazardlib.contexts import simple_cmaker

        arrays = np.broadcast_arrays(*(getattr(x, name) for name in self.inputs))
        columns = {name: values.ravel() for name, values in zip(self.inputs, arrays, strict=True)}
        if "rake" in columns:
            columns["rake"] = np.nan_to_num(columns["rake"])
        if "backarc" in columns and "Manea" not in self.class_name:
            columns["backarc"] = columns["backarc"] * (columns["backarc"] == 1)  # 2 would be true
        magnitudes = np.unique(columns["mag"])
        imts = [_imt(measure) for measure in x.measures]
        maker = simple_cmaker(
            [_instance(self.class_name)],
            imts,
            mags=[f"{m:.2f}" for m in magnitudes],
        )
        results = np.empty((4, len(imts), len(columns["mag"])))
        for magnitude in magnitudes:  # some classes assume one magnitude per call
            rows = np.flatnonzero(columns["mag"] == magnitude)
            context = maker.new_ctx(len(rows))
            for name in columns.keys() & context.dtype.names:
                context[name] = columns[name][rows]
            results[:, :, rows] = maker.get_mean_stds([context], split_by_mag=False)[:, 0]
        ln_median, sigma, tau, phi = results.reshape(4, len(imts), *arrays[0].shape)
        return Prediction(ln_median, sigma, *((tau, phi) if self.has_components else ()))


def find_model(name: str) -> GroundMotionModel | None:
    """The model that `openquake:ClassName` names, or None for any other name."""
    return model_from_openquake(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else None


def model_from_openquake(class_name: str) -> GroundMotionModel:
    """The hazardlib class of this name, with its default arguments."""
    name, gsim = PREFIX + class_name, _instance(class_name)
    needs = {"mag", *gsim.REQUIRES_RUPTURE_PARAMETERS, *gsim.REQUIRES_DISTANCES}
    needs |= set(gsim.REQUIRES_SITES_PARAMETERS)
    if lacking := sorted(needs - (set(INPUTS) - {"geology"})):
        raise InputError(
            f"{name} needs {', '.join(lacking)}, which lossengine does not supply. Choose another "
            "model, or call this one from a Python function that sets these values."
        )
    component = _text(gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT)
    if "vertical" in component.lower():
        raise InputError(f"{name} is for vertical motion. Choose a model of horizontal motion.")
    inputs = tuple(key for key in INPUTS if key in needs)
    parts = {"Inter event", "Intra event"} <= set(gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES)
    setting = _text(gsim.DEFINED_FOR_TECTONIC_REGION_TYPE)
    model = GroundMotionModel(
        name=name,
        title=class_name,
        reference="OpenQuake hazardlib",
        equation=HazardlibEquation(class_name, inputs, parts),
        inputs=inputs,
        measures=_declared_measures(gsim),
        component=component,
        setting=_SETTINGS.get(setting, setting),
        defaults=generic_defaults(inputs),
    )
    model = replace(model, measures=_working_measures(model))
    rock_vs30 = _rock_vs30(model, gsim)
    rock = f"its rock is taken as Vs30 {rock_vs30:g}" if "vs30" in inputs else "it has no site term"
    caveat = f"it is given Mw, {rock}, and its own valid range is not checked."
    return replace(model, rock_vs30=rock_vs30, caveats=(caveat,))


def _imt(measure: str) -> str:
    """hazardlib's name for a measure."""
    return f"SA({period})" if (period := period_s(measure)) else measure.upper()


def _declared_measures(gsim: Any) -> tuple[str, ...]:
    """The measures of the kinds that a class declares. Some answer any other with PGA."""
    kinds = {kind.__name__.lower() for kind in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    periods_s: list[float] = []
    if "sa" in kinds:
        periods_s += _TRIED_PERIODS_S
        for table in {**vars(gsim), **dict(inspect.getmembers(type(gsim)))}.values():
            if own := [imt.period for imt in getattr(table, "sa_coeffs", ())]:
                periods_s += [min(own), min(max(own), 99.0)]
    return in_order([*kinds & {"pga", "pgv", "mmi"}, *map(spectral, filter(None, periods_s))])


def _working_measures(model: GroundMotionModel) -> tuple[str, ...]:
    """The measures for which the class gives a number."""
    working, reason = [], "it declares none of them"
    for measure in model.measures:
        try:
            predict(model, trial_inputs(model.inputs), [measure])
            working.append(measure)
        except Exception as error:  # hazardlib has no one kind for a period that it lacks
            reason = repr(error)
    if not working:
        raise InputError(
            f"{model.name} cannot give PGA, PGV, Sa or MMI ({reason}). Choose another model."
        )
    return tuple(working)


def _rock_vs30(model: GroundMotionModel, gsim: Any) -> float:
    """The Vs30 of the model's rock. Motion that ignores a small change shows site classes."""
    trial = trial_inputs(model.inputs) | {"vs30": np.array([520.0, 530.0])}
    measures = tuple(filter(model.gives, USUAL_MEASURES)) or model.measures
    ln_median = predict(model, trial, measures).ln_median
    if "vs30" not in model.inputs:
        return float(getattr(gsim, "DEFINED_FOR_REFERENCE_VELOCITY", None) or 760.0)
    return _ROCK_CLASS_VS30 if (ln_median[:, 0] == ln_median[:, 1]).all() else 760.0


def _text(declared: Any) -> str:
    return str(getattr(declared, "value", declared))


@cache
def _instance(class_name: str) -> Any:
    try:
        from openquake.hazardlib.gsim import get_available_gsims
    except ImportError as error:
        ours = f": '{BUILT_IN[class_name]}' is the same" if class_name in BUILT_IN else ""
        raise InputError(
            f"{PREFIX}{class_name} needs OpenQuake, which cannot be imported ({error}). Install "
            f"openquake.engine beside lossengine, or choose a built-in model{ours}."
        ) from None
    classes = get_available_gsims()
    if class_name.startswith("["):  # with its arguments, as a job writes it
        from openquake.hazardlib.valid import gsim

        classes = {class_name: partial(gsim, class_name)}
    if class_name not in classes:
        fix = suggestion(class_name, classes, "`oq info gsims` lists its models.")
        raise InputError(f"OpenQuake has no model '{class_name}'. {fix}")
    try:
        return classes[class_name]()
    except Exception as error:  # each class checks its arguments in its own way
        raise InputError(
            f"{PREFIX}{class_name} cannot be made without arguments, or with these ({error!r}). "
            "Call it from a Python function of your own."
        ) from error
