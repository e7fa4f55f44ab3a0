"""The keys of [shaking]."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from lossengine.scenario.schema import Count
from lossengine.settings import Fraction, Magnitude, Positive, Section, TableSource


class ShakingSettings(Section):
    """One branch of [shaking]."""

    name: str | None = None
    weight: Fraction | None = None
    file: TableSource
    site: Literal["rock", "surface"] | None = None
    magnitude: Magnitude | None = None
    uncertainty: str | Path | None = None
    return_period_years: Positive | None = None
    interpolation: Literal["bilinear", "inverse_distance", "nearest", "selena"] | None = None
    max_distance_km: Positive | None = None
    scale: Annotated[float, Field(gt=0, le=10)] = 1.0
    component: Literal["geometric mean", "larger", "RotD50", "GMRotI50", "random"] | None = None
    to_geometric_mean: bool = False
    events: Annotated[Count, Field(ge=1)] | None = None  # how many a table of events stands for
    years: Annotated[float, Field(ge=0.001)] | None = None  # in which they happen

    @property
    def label(self) -> str:
        """What messages call the file."""
        return str(self.file) if isinstance(self.file, str | Path) else self.name or "shaking.file"
