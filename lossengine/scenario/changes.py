"""A scenario's keys after a change from Python, by whole sections or key by key."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.scenario.reading import is_same
from lossengine.scenario.schema import FILE
from lossengine.text_dtype import IS_PANDAS_2

_TABLES = ("geounits", "exposure")  # keys of [region] that may be given directly
_HAZARDS = ("rupture", "source_model", "shaking")


def replaced(settings: Mapping[str, Any], sections: Mapping[str, Any]) -> dict[str, Any]:
    """The keys with whole sections in place of theirs. None removes one."""
    merged = _kept(settings, sections) | snapshot(sections)
    if tables := {name: merged.pop(name) for name in _TABLES if name in merged}:
        merged["region"] = {**(merged.get("region") or {}), **tables}
    return {key: value for key, value in merged.items() if value is not None}


def updated(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys with some changed, at any depth. Those that stay keep their very tables."""
    changes = snapshot(changes)
    if tables := {name: changes.pop(name) for name in _TABLES if name in changes}:
        changes["region"] = {**(changes.get("region") or {}), **tables}
    return dict(_merged(_kept(settings, changes), changes, ""))


def snapshot(value: Any) -> Any:
    """A copy that the user's later edits do not reach. pandas 3 copies data only on an edit."""
    if isinstance(value, Mapping):
        return {key: snapshot(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        each = map(snapshot, value)
        return list(each) if isinstance(value, list) else tuple(each)
    if isinstance(value, np.ndarray):
        return value.copy()
    return value.copy(deep=IS_PANDAS_2) if isinstance(value, pd.DataFrame) else value


def _kept(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys without the kind of hazard that the changes displace."""
    given = {level for level in _HAZARDS if changes.get(level) is not None}
    displaced = set(_HAZARDS) - given if given else set()
    displaced |= {"gmpe"} if "shaking" in given else set()
    return {key: value for key, value in settings.items() if key not in displaced}


def _merged(old: Any, change: Any, place: str) -> Any:
    if not isinstance(change, Mapping):
        return change
    if isinstance(old, list | tuple) and old and all(isinstance(each, Mapping) for each in old):
        for key in (key for key in change if not isinstance(change[key], Mapping)):
            if not all(is_same(each.get(key), old[0].get(key)) for each in old):
                message = "the branches differ in this key. Give them all anew, as a list."
                raise InputError(Problem(message, FILE, column=f"{place}{key}"))
        return [_merged(each, change, place) for each in old]
    kept = dict(old) if isinstance(old, Mapping) else {}
    kept |= {key: _merged(kept.get(key), each, f"{place}{key}.") for key, each in change.items()}
    return {key: value for key, value in kept.items() if value is not None}
