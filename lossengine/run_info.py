"""What run.json records of a run. It is `Results.info`."""

from typing import Any, Literal, TypedDict


class RunInfo(TypedDict, total=False):
    """Results that an earlier release stored may lack a key. The manual describes each."""

    format: int
    version: str
    name: str
    currency: str | None
    kind: Literal["scenario", "sampled", "annual"]
    loss_meaning: Literal["repair", "economic"]
    scenario: dict[str, Any]  # the keys of scenario.toml, with their defaults
    inputs: dict[str, str | None]  # each file's SHA-256
    seed: int | None
    warnings: list[str]
    assumptions: list[str]
    exposure: dict[str, float]
    levels: dict[str, list[dict[str, Any]]]
    damage_states: list[str]
    groups: list[list[str]]
    mdr_weight: str
    uncovered: dict[str, Any] | None
    ruptures: list[dict[str, Any]]
    sources: list[dict[str, Any]]
    events: list[Any]
    timings: dict[str, float]
