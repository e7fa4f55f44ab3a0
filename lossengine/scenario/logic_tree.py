"""The levels of the logic tree: their branches, names and weights."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, Generic, TypeVar

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import Problems
from lossengine.scenario.schema import FILE
from lossengine.settings import S, validate
from lossengine.tables import limits

T = TypeVar("T")
U = TypeVar("U")
T_co = TypeVar("T_co", covariant=True)

WEIGHT_TOLERANCE = 1.001e-3  # lets 0.333 stand for a third
_FILE_KEYS = ("file", "types", "mapping", "fragility", "functions")
_LABELS = ("name", "weight", "return_period_years")


@dataclass(frozen=True, eq=False)
class Branch(Generic[T_co]):
    """`key` places the branch in scenario.toml, as in `rupture[2]`."""

    name: str
    weight: float
    value: T_co
    key: str


Level = tuple[Branch[T], ...]


def weights(level: Level[Any]) -> FloatArray:
    return np.array([branch.weight for branch in level])


def entries(level: str, given: object, problems: Problems) -> dict[str, Mapping[str, Any]]:
    """The keys of each branch as written, by place. A level that is left out has one, empty."""
    if not isinstance(given, list | tuple):
        found = {level: {} if given is None else given}
    else:
        found = {f"{level}[{number}]": keys for number, keys in enumerate(given, start=1)}
        limits.check_count(len(found), limits.MAX_BRANCHES, "branches", FILE)
    if not found:
        problems.add("the list is empty. Give a branch, or remove the list.", FILE, column=level)
    for key, keys in found.items():
        if not isinstance(keys, Mapping):
            fix = f"Write [{level}] on a line of its own and its keys below it."
            problems.add(f"this must be a section, not a single value. {fix}", FILE, column=key)
    return {key: keys for key, keys in found.items() if isinstance(keys, Mapping)}


def read_section(model: type[S], section: str, given: object, problems: Problems) -> S | None:
    """A section that has no branches; None if it is faulty."""
    if isinstance(given, list | tuple):
        message = f"this section has no branches. Write it once, as [{section}]."
        problems.add(message, FILE, column=section)
        return None
    for key, keys in entries(section, given, problems).items():
        with problems.collect():
            return validate(model, keys, FILE, key)
    return None


def read_level(
    level: str,
    written: Mapping[str, Mapping[str, Any]],
    parse: Callable[[Mapping[str, Any], str], T],
    problems: Problems,
) -> Level[T]:
    """The sound branches among `entries`. `parse` turns the keys at a place into settings."""
    weight_of = _weights(level, written, problems)
    branches: dict[str, Branch[T]] = {}
    for number, (key, keys) in enumerate(written.items(), start=1):
        with problems.collect(FILE, column=key):
            settings = parse(keys, key)
            name = _name(settings) or ("default" if len(written) == 1 else f"{level}-{number}")
            if name in branches:
                message = f"two branches are called '{name}'. Give each its own name."
                problems.add(message, FILE, column=f"{key}.name")
            elif weight_of[key] == 0:
                problems.warn(f"The {level} branch '{name}' has no weight and is left out.")
            else:
                branches[name] = Branch(name, weight_of[key], settings, key)
    _warn_of_twins({branch.name: written[branch.key] for branch in branches.values()}, problems)
    return tuple(branches.values())


def _warn_of_twins(branches: Mapping[str, Mapping[str, Any]], problems: Problems) -> None:
    """Warn of branches that read the same file in the same way, as an unedited copy does."""
    first: dict[str, str] = {}
    for name, keys in branches.items():
        files = [str(keys[key]) for key in _FILE_KEYS if isinstance(keys.get(key), str | Path)]
        if files and not any(hasattr(value, "columns") for value in keys.values()):
            rest = sorted((key, repr(value)) for key, value in keys.items() if key not in _LABELS)
            if (twin := first.setdefault(repr(rest), name)) != name:
                problems.warn(
                    f"The branches '{twin}' and '{name}' both read {files[0]} in the same way. "
                    "Check that each names its own file."
                )


def parser(model: type[S]) -> Callable[[Mapping[str, Any], str], S]:
    return lambda keys, key: validate(model, keys, FILE, key)


def resolve(level: Sequence[Branch[T]], load: Callable[[T], U], problems: Problems) -> Level[U]:
    """The branches whose settings `load` without a fault, with what it gives as their value."""
    loaded = []
    for branch in level:
        with problems.collect(FILE, column=branch.key):
            loaded.append(Branch(branch.name, branch.weight, load(branch.value), branch.key))
    return tuple(loaded)


def _weights(
    level: str, written: Mapping[str, Mapping[str, Any]], problems: Problems
) -> dict[str, float]:
    """Weights that add to 1. Those that are no numbers are reported with the other keys."""
    equal = dict.fromkeys(written, 1 / max(len(written), 1))
    given = {key: keys.get("weight") for key, keys in written.items()}
    lacking = [key for key, weight in given.items() if weight is None]
    if len(lacking) == len(written):
        if len(written) > 1:
            problems.warn(f"The {level} branches have no weights, so they count equally.")
        return equal
    for key in lacking:
        message = "the other branches have a weight and this one has none. Add it."
        problems.add(message, FILE, column=f"{key}.weight")
    try:
        stated = {key: float(written[key]["weight"]) for key in written}
        total = math.fsum(stated.values())
    except (KeyError, TypeError, ValueError, OverflowError):
        return equal
    if not abs(total - 1) <= WEIGHT_TOLERANCE:
        listing = " + ".join(f"{weight:g}" for weight in list(stated.values())[:12])
        message = f"the weights add to {total:g} ({listing}). Make them add to 1."
        problems.add(message, FILE, column=f"{level}.weight")
        return equal
    return {key: weight / total for key, weight in stated.items()}


def _name(settings: Any) -> str | None:
    if settings.name and settings.name.strip():
        return str(settings.name)
    for key in _FILE_KEYS:
        if isinstance(file := getattr(settings, key, None), str | Path):
            return PureWindowsPath(file).name
    model = getattr(settings, "model", None) or getattr(settings, "library", None)
    if getattr(settings, "file", None) is not None:  # a DataFrame, which has no name
        return None
    return model if isinstance(model, str) else getattr(model, "name", None)
