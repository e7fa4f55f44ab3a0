"""The columns of a shaking map while it is read and checked."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from lossengine.arrays import FloatArray
from lossengine.errors import Problem, Problems
from lossengine.hazard.measures import USUAL_MEASURES

MAIN_MEASURES = (*USUAL_MEASURES, "mmi")


def sigma_column(measure: str) -> str:
    """The name of a measure's sigma, such as `sa06_sigma`."""
    return f"{measure}_sigma"


class MapColumns:
    """Values by measure or by sigma column, with a value for each row or node.

    The `main` columns decide which places the map covers, and a fault in them stops the run.
    They are PGA, Sa(0.3) and Sa(1.0) with their sigmas, and MMI; in a map with none of those,
    every measure. Any other column with a fault moves to `faults`, and stops only a run that
    needs it.
    """

    def __init__(self, label: str, measures: Collection[str]) -> None:
        main = set(measures).intersection(MAIN_MEASURES) or set(measures)
        self.label = label
        self.main = main | set(map(sigma_column, USUAL_MEASURES))
        self.values: dict[str, FloatArray] = {}
        self.faults: dict[str, list[Problem]] = {}

    @property
    def main_values(self) -> dict[str, FloatArray]:
        return {name: values for name, values in self.values.items() if name in self.main}

    @property
    def further(self) -> list[str]:
        """The names of the sound columns that are not main ones."""
        return [name for name in self.values if name not in self.main]

    @contextmanager
    def checking(self, name: str, problems: Problems) -> Iterator[Problems]:
        """Check one column in the block, which reports to what this yields or raises InputError."""
        if name in self.main:
            yield problems
            return
        found = Problems()
        with found.collect(self.label):
            yield found
        if found.errors:
            self.values.pop(name, None)
            self.faults[name] = found.errors
            problems.warn(f"{name} is left out. {found.errors[0]}")
        else:
            for warning in found.warnings:
                problems.warn(warning)
