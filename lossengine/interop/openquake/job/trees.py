"""A job's logic trees of ground-motion models and of source models, as branches of a scenario."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.errors import InputError
from lossengine.interop.openquake.job.gsims import gmpe_keys
from lossengine.interop.openquake.job.ini import Job
from lossengine.interop.openquake.nrml import child, number, numbers
from lossengine.scenario.hazard.gmpes import setting_key
from lossengine.scenario.logic_tree import WEIGHT_TOLERANCE
from lossengine.tables.documents import parse_xml
from lossengine.tables.files import find_file
from lossengine.text import listed

_MOST_PATHS = 2000
_CHANGES = {
    "abGRAbsolute": ("a_value", "b_value"),
    "bGRAbsolute": ("b_value",),
    "maxMagGRAbsolute": ("max_magnitude",),
    "bGRRelative": ("add_to_b_value",),
    "maxMagGRRelative": ("add_to_max_magnitude",),
}
_FILTERS = ("applyToSources", "applyToBranches", "applyToTectonicRegionType")


class _Path(NamedTuple):
    ids: tuple[str, ...] = ()
    weight: float = 1.0
    files: tuple[Path, ...] = ()
    changes: tuple[dict[str, Any], ...] = ()


def gmpe_branches(job: Job, settings: set[str] | None) -> list[dict[str, Any]]:
    """The branches of [gmpe] for the tectonic `settings` in use; None stands for one rupture."""
    key = "gsim_logic_tree_file"
    if key not in job:
        with job.blaming("gsim"):
            return [gmpe_keys(job.text("gsim"))]
    path, branches, regions = job.file(key), [], []
    with job.reading.apart() as problems, problems.collect(path.name):
        sets = list(parse_xml(path).iter("logicTreeBranchSet"))
        if not sets or (settings is None and len(sets) > 1):
            raise InputError(f"there are {len(sets)} branch sets. One rupture needs one.")
        for each in sets:
            if each.get("uncertaintyType") != "gmpeModel":
                raise InputError(f"uncertaintyType {each.get('uncertaintyType')} is not supported.")
            setting = each.get("applyToTectonicRegionType", "*")
            regions.append(setting)
            if settings is not None and setting_key(setting) not in map(
                setting_key, settings | {"*"}
            ):
                continue
            for name, model, weight in _branches(each):
                with problems.collect(path.name, column=f"branch '{name}'"):
                    keys = gmpe_keys(model.text or "", model.attrib) | {"weight": weight}
                    keys["name"] = f"{name} {str(keys['model']).splitlines()[0]}"
                    branches.append(
                        keys | ({"setting": setting} if settings and setting != "*" else {})
                    )
        known = set(map(setting_key, regions))
        lacking = [each for each in settings or () if setting_key(each) not in known]
        if lacking and "*" not in regions:
            raise InputError(
                f"the sources have the tectonicRegion {listed(map(repr, sorted(lacking)))}, but "
                f"the tree applies to {listed(map(repr, regions))}. Spell them alike, or add a set."
            )
    return branches


def _branches(branch_set: Element) -> Iterator[tuple[str, Element, float]]:
    for branch in branch_set.iter("logicTreeBranch"):
        weight, *others = branch.findall("uncertaintyWeight") or [
            child(branch, "uncertaintyWeight")
        ]
        if others or weight.attrib:
            raise InputError("an <uncertaintyWeight> for each imt is not supported. Give one.")
        yield branch.get("branchID", ""), child(branch, "uncertaintyModel"), number(weight)


def source_branches(job: Job) -> list[dict[str, Any]]:
    """Every path through the tree or, if they are too many, the job's number of samples."""
    if "source_model_file" in job:
        return [{"file": [job.reading.relative(job.file("source_model_file"))]}]
    tree = job.file("source_model_logic_tree_file")
    with job.reading.apart() as problems, problems.collect(tree.name):
        root = parse_xml(tree)
        if root.find(".//sourceSpecificLogicTree") is not None or root.find("logicTree") is None:
            raise InputError(
                "only a plain <logicTree> is supported, not <sourceSpecificLogicTree>."
            )
        sets = list(root.iter("logicTreeBranchSet"))
        paths = [_Path()]
        for each in sets:
            paths = list(itertools.islice(_extended(paths, each, tree), _MOST_PATHS + 1))
        if len(paths) > _MOST_PATHS:
            paths = _sampled(job, sets, tree)
    return [
        {
            "name": "_".join(path.ids),
            "weight": path.weight,
            "file": list(map(job.reading.relative, path.files)),
        }
        | ({"changes": list(path.changes)} if path.changes else {})
        for path in paths
    ]


def _sampled(job: Job, sets: list[Element], tree: Path) -> list[_Path]:
    count = job.count("number_of_logic_tree_samples", 0)
    if not 0 < count <= _MOST_PATHS:
        raise InputError(
            f"the tree has over {_MOST_PATHS:,} paths. Set "
            "number_of_logic_tree_samples to at most that."
        )
    generator, drawn = np.random.default_rng(job.count("random_seed", 42)), dict[Any, _Path]()
    for _ in range(count):
        path = _Path()
        for each in sets:
            options = list(_extended([path._replace(weight=1.0)], each, tree))
            weights = np.array([option.weight for option in options])
            path = options[generator.choice(len(options), p=weights / weights.sum())]
        before = drawn[path.ids].weight if path.ids in drawn else 0.0
        drawn[path.ids] = path._replace(weight=before + 1 / count)
    job.reading.problems.warn(
        f"{count:,} paths are drawn from the source models' logic tree. "
        "`se` leaves out the error of that."
    )
    return list(drawn.values())


def _extended(paths: list[_Path], branch_set: Element, tree: Path) -> Iterator[_Path]:
    kind = branch_set.get("uncertaintyType", "")
    if kind not in ("sourceModel", "extendModel", *_CHANGES):
        known = ", ".join(("sourceModel", "extendModel", *_CHANGES))
        raise InputError(f"uncertaintyType {kind} is not supported. Use one of: {known}.")
    for name in (name for name in branch_set.attrib if name.startswith("applyTo")):
        if name not in _FILTERS:
            raise InputError(f"{name} is not supported. Use applyToSources.")
    sources, after, setting = (branch_set.get(name, "").strip() for name in _FILTERS)
    scope = ({"sources": sources.split()} if sources else {}) | (
        {"setting": setting} if setting else {}
    )
    options = []
    for name, model, weight in _branches(branch_set):
        if kind in _CHANGES:
            if len(values := numbers(model).tolist()) != len(_CHANGES[kind]):
                raise InputError(f"branch '{name}': {kind} needs {len(_CHANGES[kind])} number(s).")
            change = scope | dict(zip(_CHANGES[kind], values, strict=True))
            options.append(_Path((name,), weight, (), (change,)))
        else:
            files = tuple(find_file(each, tree.parent) for each in (model.text or "").split())
            options.append(_Path((name,), weight, files))
    weights = [option.weight for option in options]
    if not math.isclose(sum(weights), 1, abs_tol=WEIGHT_TOLERANCE) or min(weights) < 0:
        raise InputError(
            f"the weights of '{branch_set.get('branchSetID')}' do not add to 1. Mend them."
        )
    for path in paths:
        if after and set(after.split()).isdisjoint(path.ids):
            yield path
            continue
        for ids, weight, files, changes in options:
            yield _Path(
                path.ids + ids, path.weight * weight, path.files + files, path.changes + changes
            )
