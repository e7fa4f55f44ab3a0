"""What run.json records of a run. It is `Results.info`."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

LossMeaning = Literal["repair", "economic"]  # of the buildings, or to all sectors


class RunInfo(TypedDict, total=False):
    """Results that an earlier release stored may lack a key. The manual describes each."""

    format: int
    version: str
    name: str
    currency: str | None
    kind: Literal["scenario", "sampled", "annual"]
    loss_meaning: LossMeaning
    time: str  # of day, that the report is for: night, day, transit or any
    scenario: dict[str, Any]  # the keys of scenario.toml, with their defaults
    inputs: dict[str, str | None]  # each file's SHA-256
    seed: int | None
    warnings: list[str]
    assumptions: list[str]
    exposure: dict[str, float]
    levels: dict[str, list[dict[str, Any]]]
    damage_states: list[str]
    type_descriptions: dict[str, str]
    modelled_by: dict[str, list[str]]  # for each type, in any branch
    groups: list[list[str]]
    mdr_weight: str
    uncovered: dict[str, Any] | None
    ruptures: list[dict[str, Any]]
    sources: list[dict[str, Any]]
    events: list[Any]
    timings: dict[str, float]


def loss_meaning_of(settings: Mapping[str, Any]) -> LossMeaning:
    """The meaning of a loss whose scenario does not state it.

    The first estimates of version 1.1.0 did not, and are known by the basis that they wrote.
    """
    basis = settings.get("ranges", {}).get("basis", "")
    return "economic" if basis.startswith("PAGER's published rates and error") else "repair"
