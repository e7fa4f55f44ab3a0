"""Earthquake damage, loss and casualty estimates for a city or a country.

The names in `__all__` are the public interface. Each loads its libraries on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lossengine.errors import InputError, InputWarning
from lossengine.version import __version__

if TYPE_CHECKING:
    from lossengine.api import Scenario, load, run
    from lossengine.comparison.compare import compare
    from lossengine.derivation.command import derive
    from lossengine.examples import example
    from lossengine.explanation.command import explain
    from lossengine.first_estimate.command import estimate
    from lossengine.planning.command import plan
    from lossengine.plots.building_types import plot_types
    from lossengine.plots.charts import (
        plot_branches,
        plot_casualties,
        plot_damage,
        plot_hazard_curves,
        plot_loss_curve,
    )
    from lossengine.plots.maps import plot_map
    from lossengine.predict import predict_ground_motion
    from lossengine.results.results import Results, read_results
    from lossengine.screening.command import screen

__all__ = [
    "InputError",
    "InputWarning",
    "Results",
    "Scenario",
    "__version__",
    "compare",
    "derive",
    "estimate",
    "example",
    "explain",
    "load",
    "plan",
    "plot_branches",
    "plot_casualties",
    "plot_damage",
    "plot_hazard_curves",
    "plot_loss_curve",
    "plot_map",
    "plot_types",
    "predict_ground_motion",
    "read_results",
    "run",
    "screen",
]

_MODULES = {
    "api": ("Scenario", "load", "run"),
    "derivation.command": ("derive",),
    "first_estimate.command": ("estimate",),
    "examples": ("example",),
    "explanation.command": ("explain",),
    "comparison.compare": ("compare",),
    "planning.command": ("plan",),
    "screening.command": ("screen",),
    "plots.maps": ("plot_map",),
    "plots.charts": (
        "plot_branches",
        "plot_casualties",
        "plot_damage",
        "plot_hazard_curves",
        "plot_loss_curve",
    ),
    "results.results": ("Results", "read_results"),
    "plots.building_types": ("plot_types",),
    "predict": ("predict_ground_motion",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"lossengine.{module}"), name)
    raise AttributeError(f"module 'lossengine' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
