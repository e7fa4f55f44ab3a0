"""The keys of [lifelines]."""

from typing import Annotated, Any, Literal

from pydantic import Field

from lossengine.lifelines.bridges import SEISMIC_FROM
from lossengine.scenario.schema import Count
from lossengine.settings import NonNegative, OneOrMore, Positive, Section, TableSource


class LifelineFile(Section):
    """An entry of `files` that needs more than a name."""

    file: TableSource
    type: str | None = None  # of all its rows
    columns: dict[str, str] = Field(default_factory=dict)  # our name for each of the file's
    crs: str | int | None = None


class LifelineSettings(Section):
    files: Annotated[list[Any], OneOrMore] = Field(default_factory=list)
    piece_km: Annotated[float, Field(ge=0.01)] = 0.25
    seismic_from_year: Count = SEISMIC_FROM  # for bridges outside California
    bridge_value_per_m2: Positive | None = None
    leak_cost: NonNegative | None = None
    break_cost: NonNegative | None = None
    crews: Positive | None = None
    workers_per_crew: Positive = 4  # recalled from Hazus
    networks: Annotated[list[Literal["roads", "water"]], OneOrMore] = Field(default_factory=list)
    closed_from: Literal["slight", "moderate", "extensive", "complete"] = "extensive"
    reach_km: Positive = 2.0  # from a place, a hospital or a source to its network
    tables: dict[str, TableSource] = Field(default_factory=dict)
