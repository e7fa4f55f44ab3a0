"""Fragility and vulnerability models in NRML 0.4 and 0.5, as rows of our own tables."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.functions import MOST_LOGNORMAL
from lossengine.errors import InputError, Problem, Problems, placed
from lossengine.hazard import measures
from lossengine.interop.openquake.job.keys import COMPONENTS, LOSS_TYPES
from lossengine.interop.openquake.nrml import child, number, numbers, refuse_others
from lossengine.tables.documents import parse_xml
from lossengine.text import listed

_DISTRIBUTIONS = {"LN": "lognormal", "BT": "beta", "PM": "tabulated"}
_OTHER_CATEGORIES = {"fatalities": "deaths", "economic_loss": "loss", "total": "loss"}
_CROSSING = 1e-4  # by which a curve may lie above a milder one without a warning
_LEVELS = 400  # that stand for a lognormal curve
_PARAMETERS = (1e-30, 1e30)  # the least and the most, which keep their squares finite
_STRONGEST = {"g": 20.0, "cm/s": 2000.0, "": 12.5}


def measure_column(imt: str | None) -> str:
    """Our column for one of OpenQuake's intensity measure types.

    >>> measure_column("SA(0.3)"), measure_column("PGV")
    ('sa03_g', 'pgv_cm_s')
    """
    name = (imt or "").strip()
    if period := re.fullmatch(r"SA\((\d{1,2}(?:\.\d*)?|\.\d+)\)", name):
        return measures.column(measures.spectral(float(period[1])))
    if name not in ("PGA", "PGV", "MMI"):
        raise InputError(
            f"the intensity measure '{name}' is not supported. Use PGA, SA, PGV or MMI."
        )
    return measures.column(name.lower())


def state_name(state: str) -> str:
    return re.sub(r"[\s-]+", "_", state.strip().lower())


def read_model(path: Path, label: str, key: str, problems: Problems) -> pd.DataFrame:
    """A whole file as the table of a `key` of [vulnerability]. It must say what it is for."""
    root = parse_xml(path, label)
    with placed(label):
        model = child(root, "vulnerabilityModel" if key == "functions" else "fragilityModel")
    names = {
        (each.get("id") or each.get("vulnerabilityFunctionID") or each.findtext("taxonomy") or "")
        for tag in ("vulnerabilityFunction", "discreteVulnerability", "fragilityFunction", "ffs")
        for each in model.iter(tag)
    }
    if not (wanted := {name.strip() for name in names}):
        raise InputError(Problem("the model has no functions. Add some.", label))
    stated = [each.attrib["lossCategory"] for each in model.iter() if "lossCategory" in each.attrib]
    category = stated[0] if stated else "structural" if key == "fragility" else ""
    known = LOSS_TYPES | _OTHER_CATEGORIES if key == "functions" else COMPONENTS
    if category not in known or len(set(stated)) > 1:
        message = f"its lossCategory is '{listed(stated)}'. Write one of: {', '.join(known)}."
        raise InputError(Problem(message, label))
    if isinstance(known, dict):
        return read_vulnerability(root, label, wanted).assign(quantity=known[category])
    return read_fragility(root, label, wanted, problems)[0].assign(component=category)


def read_vulnerability(root: Element, label: str, wanted: Collection[str]) -> pd.DataFrame:
    """The `wanted` functions, with every column of `[vulnerability] functions` but quantity."""
    tables = []
    with placed(label):
        model = child(root, "vulnerabilityModel")
        refuse_others(model, ("description", "vulnerabilityFunction", "discreteVulnerabilitySet"))
    old = [
        (s, f)
        for s in model.iter("discreteVulnerabilitySet")
        for f in s.iter("discreteVulnerability")
    ]
    for owner, function in [*old, *((f, f) for f in model.iter("vulnerabilityFunction"))]:
        name = function.get("id", function.get("vulnerabilityFunctionID", "")).strip()
        if name in wanted:
            with placed(label, column=f"function '{name}'"):
                tables.append(pd.DataFrame({"building_type": name} | _function(owner, function)))
    return _function_table(tables, wanted, label)


def _function(owner: Element, function: Element) -> dict[str, object]:
    is_old = owner is not function
    code = function.get("probabilisticDistribution" if is_old else "dist", "LN")
    if code not in _DISTRIBUTIONS:
        raise InputError(f"the distribution {code} is not supported. Use LN, BT or PM.")
    imls = child(owner, "IML" if is_old else "imls")
    levels = numbers(imls)
    found: dict[str, object] = {"measure": _measure(imls), "level": levels}
    found["distribution"] = _DISTRIBUTIONS[code]
    if code == "PM":
        outcomes = function.findall("probabilities") or [child(function, "probabilities")]
        ratios = np.array([number(each, "lr") for each in outcomes])
        chances = np.column_stack([_by_level(each, levels) for each in outcomes])
        cells = [" ".join(map(str, row)) for row in (ratios, *chances)]
        return found | {"mean_ratio": chances @ ratios, "ratios": cells[0], "chances": cells[1:]}
    tags = ("lossRatio", "coefficientsVariation") if is_old else ("meanLRs", "covLRs")
    means, covs = (_by_level(child(function, tag), levels) for tag in tags)
    if (
        not 0 <= means.min() <= means.max() <= (MOST_LOGNORMAL if code == "LN" else 1)
        or covs.min() < 0
    ):
        raise InputError("give mean ratios from 0 to 1, and no negative coefficient of variation.")
    return found | {"mean_ratio": means, "cov": np.where(means > 0, covs, covs.clip(max=100))}


def read_fragility(
    root: Element, label: str, wanted: Collection[str], problems: Problems
) -> tuple[pd.DataFrame, list[str]]:
    """The `wanted` curves as `[vulnerability] fragility`, and the states as written."""
    tables, crossing, held_up = [], list[str](), list[str]()
    with placed(label):
        model = child(root, "fragilityModel")
        refuse_others(model, ("description", "limitStates", "fragilityFunction", "ffs"))
        states = (child(model, "limitStates").text or "").replace(",", " ").split()
    for function in (*model.iter("fragilityFunction"), *model.iter("ffs")):
        name = (function.get("id") or function.findtext("taxonomy") or "").strip()
        if name in wanted:
            with placed(label, column=f"function '{name}'"):
                imls = child(function, "IML" if function.tag == "ffs" else "imls")
                measure = _measure(imls)
                levels, chances = _curves(model, function, imls, measure, states)
            owner = function if function.tag == "ffs" else imls
            if 0 < number(owner, "noDamageLimit", 0.0) < number(imls, "minIML", 0.0):
                held_up += [name] * bool(chances[0].max() > _CROSSING)
            in_state = np.maximum(-np.diff(chances, axis=1, append=0.0), 0.0)
            held = np.minimum(np.cumsum(in_state[:, ::-1], axis=1)[:, ::-1], 1.0)
            crossing += [name] * bool((held - chances).max() > _CROSSING)
            columns = {"building_type": name, "measure": measure, "level": levels}
            tables.append(
                pd.DataFrame(columns | dict(zip(map(state_name, states), held.T, strict=True)))
            )
    if held_up:
        problems.warn(
            f"{label}: the curves of {listed(held_up)} give no damage below noDamageLimit, as the "
            "file says. OpenQuake gives them that of minIML there, and so more."
        )
    if crossing:
        problems.warn(
            f"{label}: the curves of {listed(crossing)} cross. As in OpenQuake, the worse state "
            "keeps its chance there, and the milder one has no buildings."
        )
    return _function_table(tables, wanted, label), states


def _curves(
    model: Element, function: Element, imls: Element, measure: str, states: list[str]
) -> tuple[FloatArray, FloatArray]:
    """Levels, and the chance of each state at each. No damage occurs below the first."""
    by_state = {each.get("ls"): each for each in function if "ls" in each.attrib}
    if list(by_state) != states:
        raise InputError(
            f"its states are not those of <limitStates>, {' '.join(states)}. Mend them."
        )
    harmless = number(function if function.tag == "ffs" else imls, "noDamageLimit", 0.0)
    form, shape = function.get("format", model.get("format")), function.get("shape", "logncdf")
    if form == "discrete":
        levels = numbers(imls)
        rows = [each if each.tag == "poes" else child(each, "poEs") for each in by_state.values()]
        chances = np.column_stack([_by_level(each, levels) for each in rows])
        if harmless < levels[0]:
            return np.append(harmless, levels), np.vstack([np.zeros(len(states)), chances])
        kept = np.append(harmless, levels[levels > harmless])
        return kept, np.column_stack([np.interp(kept, levels, each) for each in chances.T])
    if form != "continuous" or function.get("type", shape) not in ("logncdf", "lognormal"):
        raise InputError(
            f"format {form} with shape {shape} is not supported. Use discrete or logncdf."
        )
    params = [each if each.tag == "params" else child(each, "params") for each in by_state.values()]
    mean, stddev = np.array([[number(each, k) for each in params] for k in ("mean", "stddev")])
    if not _PARAMETERS[0] <= np.min([mean, stddev]) <= np.max([mean, stddev]) <= _PARAMETERS[1]:
        raise InputError("a mean or a stddev is not above zero, or is far too large. Check them.")
    betas = np.sqrt(np.log1p((stddev / mean) ** 2))
    medians = mean * np.exp(-(betas**2) / 2)
    strongest = _STRONGEST[measures.unit(measures.from_column(measure) or "")]
    low = max(number(imls, "minIML", 0.0), harmless, (medians * np.exp(-6 * betas)).min())
    high = min(number(imls, "maxIML", math.inf) or math.inf, strongest)
    if low >= high:
        raise InputError("minIML or noDamageLimit is not below maxIML. Check them.")
    levels = np.geomspace(low, high, _LEVELS)
    curves = (Fragility("", (m,), (b,), states=("",)) for m, b in zip(medians, betas, strict=True))
    chances = np.hstack([curve.exceedance(levels) for curve in curves])
    if harmless < low:  # OpenQuake holds the value at minIML down to the limit
        return np.append(harmless, levels), np.vstack([chances[0], chances])
    return levels, chances


def _measure(imls: Element) -> str:
    measure = measure_column(imls.get("imt", imls.get("IMT")))
    unit = imls.get("imlUnit", "").strip().lower()
    if unit not in ("", "mmi", "g", "cm/s") or (unit == "cm/s" and measure != "pgv_cm_s"):
        raise InputError(f"imlUnit {unit} is not supported. Give the levels in g or cm/s.")
    return measure


def _by_level(element: Element, levels: FloatArray) -> FloatArray:
    if len(found := numbers(element)) != len(levels):
        raise InputError(
            f"<{element.tag}> has {len(found)} numbers for {len(levels)} levels. Mend it."
        )
    if (np.diff(levels) <= 0).any():
        raise InputError("its levels do not rise. Put them in order.")
    return found


def _function_table(
    tables: list[pd.DataFrame], wanted: Collection[str], label: str
) -> pd.DataFrame:
    """Join the functions into one table, and refuse a taxonomy that has none."""
    names = [table["building_type"].iloc[0] for table in tables]
    if lacking := sorted(set(wanted) - set(names)):
        message = f"there is no function for {listed(lacking)}. Add it, or a taxonomy mapping."
        raise InputError(Problem(message, label))
    if len({name.lower() for name in names}) < len(names):
        message = "two functions have the same id, or ids that differ only in case. Rename one."
        raise InputError(Problem(message, label))
    return pd.concat(tables, ignore_index=True)
