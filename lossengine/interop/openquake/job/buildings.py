"""A job's risk models: its fragility or vulnerability, its taxonomy mapping and its insurance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from lossengine.buildings.functions import AMOUNTS, IMPACTS, PARTS
from lossengine.constants import TIMES
from lossengine.interop.openquake.job import keys
from lossengine.interop.openquake.job.assets import JobAssets
from lossengine.interop.openquake.job.consequences import as_sections, read_consequences
from lossengine.interop.openquake.job.curves import read_fragility, read_vulnerability, state_name
from lossengine.interop.openquake.job.ini import Job
from lossengine.scenario.logic_tree import WEIGHT_TOLERANCE
from lossengine.tables.documents import parse_xml
from lossengine.text import listed


class Models(NamedTuple):
    """The sections that describe the buildings, and our names of the quantities that they give."""

    sections: dict[str, Any]
    quantities: list[str]
    measures: set[str]
    states: list[str]  # as the job spells them


def read_models(job: Job, taxonomies: set[str]) -> Models:
    mapping = _mapping(job, taxonomies)
    types = taxonomies if mapping is None else set(mapping["building_type"])
    fragile = [name for name in keys.COMPONENTS if f"{name}_fragility_file" in job]
    functions = [name for name in keys.LOSS_TYPES if f"{name}_vulnerability_file" in job]
    if job.text("calculation_mode").endswith("damage") or not functions:
        kind = "fragility" if job.text("calculation_mode").endswith("damage") else "vulnerability"
        if "structural" not in fragile:
            raise job.fault(f"structural_{kind}_file", f"the job has no {kind} model. Add one.")
        models = _by_state(job, fragile, types)
    else:
        for key in filter(job.__contains__, ("consequence_file", "structural_consequence_file")):
            raise job.fault(key, "consequences beside vulnerability are not supported. Keep one.")
        models = _by_functions(job, functions, types)
    if mapping is not None:
        models.sections["vulnerability"]["mapping"] = mapping
    return models


def amounts_for(job: Job, quantities: list[str]) -> set[str]:
    """The exposure's columns that these quantities need. `occupants` asks for all that it has."""
    amounts = AMOUNTS | IMPACTS | {"loss": "structural_value"}
    time = job.text("time_event", "avg")
    if time not in (*TIMES, "avg"):
        raise job.fault("time_event", f"write one of {', '.join(TIMES)} or avg.")
    people = "occupants" if time == "avg" else f"occupants_{time}"
    return {amounts.get(name, people) for name in quantities}


def exposure_table(job: Job, assets: JobAssets, quantities: list[str]) -> pd.DataFrame:
    """The exposure table, whose value is the sum of the building's costs that have a model."""
    rows = assets.rows.drop(columns=["lon", "lat"])
    if parts := [AMOUNTS[name] for name in PARTS if AMOUNTS[name] in rows]:
        rows["value"] = rows[parts].sum(axis=1)
    if "loss" in quantities:
        del rows["structural_value"]
    if "occupants" in amounts_for(job, quantities) and not len(
        rows.filter(like="occupants_").columns
    ):
        raise job.fault("exposure_file", "the job counts casualties, but no asset has occupants.")
    if "insurance_file" in job:
        rows = rows.assign(**_insurance(job, assets, rows, quantities))
    return rows


def _read(job: Job, key: str, reader: Callable[..., Any], *more: Any) -> Any:
    """The model that a key names, which should be of the key's own kind of loss."""
    path = job.file(key)
    root = parse_xml(path)
    stated = {each.get("lossCategory") for each in root} & keys.LOSS_TYPES.keys()
    for other in (name for name in stated if not key.startswith(f"{name}_")):
        job.reading.problems.warn(
            f"{path.name} says that its lossCategory is {other}, but {key} names it. Check both."
        )
    return reader(root, path.name, *more)


def _by_functions(job: Job, loss_types: list[str], types: set[str]) -> Models:
    tables = [
        _read(job, f"{name}_vulnerability_file", read_vulnerability, types).assign(
            quantity=keys.LOSS_TYPES[name]
        )
        for name in loss_types
    ]
    table = pd.concat(tables, ignore_index=True)
    quantities = [keys.LOSS_TYPES[name] for name in loss_types]
    return Models({"vulnerability": {"functions": table}}, quantities, set(table["measure"]), [])


def _by_state(job: Job, components: list[str], types: set[str]) -> Models:
    found = {
        name: _read(job, f"{name}_fragility_file", read_fragility, types, job.reading.problems)
        for name in components
    }
    table, states = found["structural"]
    for name in (name for name in components if found[name][1] != states):
        raise job.fault(f"{name}_fragility_file", "give it the states of the structural model.")
    if len(found) > 1:
        table = pd.concat(each.assign(component=name) for name, (each, _) in found.items())
    ratios = read_consequences(job, states, types)
    sections = as_sections(ratios)
    own = {"states": list(map(state_name, states)), "fragility": table.reset_index(drop=True)}
    if "types" in sections:
        own["types"] = sections.pop("types")
    if job.flag("discrete_damage_distribution"):
        job.reading.assumptions.append(
            "discrete_damage_distribution: each field has its expected number of buildings in each "
            "state, not a drawn one. The means are the same, and the scatter of few buildings less."
        )
    return Models(sections | {"vulnerability": own}, list(ratios), set(table["measure"]), states)


def _mapping(job: Job, taxonomies: set[str]) -> pd.DataFrame | None:
    if (key := "taxonomy_mapping_file") not in job:
        return None
    if job.text(key).startswith("{"):
        raise job.fault(key, "a mapping for each loss type is not supported. Give one for all.")
    columns = ("taxonomy", "risk_id", "conversion", "weight", "peril", "loss_type")
    table = job.reading.open(job.file(key), key, columns)
    with job.reading.apart() as problems:
        for column, only in (("peril", ("*", "groundshaking")), ("loss_type", ("*",))):
            if table.has(column):
                is_other = ~table.text(column, problems).isin(only)
                table.report_cells(is_other, column, "is not supported. Map all alike.", problems)
        mapping = pd.DataFrame(
            {
                "class": table.text("taxonomy", problems),
                "building_type": table.text(
                    "risk_id" if table.has("risk_id") else "conversion", problems
                ),
                "share": table.numbers("weight", problems, minimum=0)
                if table.has("weight")
                else 1.0,
            }
        )
        total = mapping.groupby("class")["share"].transform("sum")
        is_off = (abs(total - 1) > WEIGHT_TOLERANCE) & mapping["class"].isin(taxonomies)
        complaint = "has weights that do not add to 1. Mend them."
        table.report_cells(is_off & ~mapping["class"].duplicated(), "taxonomy", complaint, problems)
    if lacking := sorted(taxonomies - set(mapping["class"])):
        raise job.fault(key, f"the mapping lacks {listed(lacking)}. Add a row for each.")
    return mapping[mapping["class"].isin(taxonomies)].reset_index(drop=True)


def _insurance(
    job: Job, assets: JobAssets, rows: pd.DataFrame, quantities: list[str]
) -> dict[str, pd.Series]:
    """Each row's deductible and limit, from OpenQuake's shares, whose limit caps the loss."""
    key, given = "insurance_file", job.literal("insurance_file", dict)
    whole = "+".join(name.removesuffix("_loss") for name in PARTS if name in quantities)
    if list(given) != [whole]:
        message = f"only insurance of the whole building loss, here '{whole}', is supported."
        raise job.fault(key, message)
    if "policy" not in assets.tags:
        raise job.fault(key, "the exposure has no tag called policy. Add it.")
    (path,) = job.files(key, [str(given[whole])])
    table = job.reading.open(path, key, ("policy", "deductible", "insurance_limit"))
    with job.reading.apart() as problems:
        terms = {
            n: table.numbers(n, problems, minimum=0, maximum=1)
            for n in ("deductible", "insurance_limit")
        }
        policies = table.text("policy", problems)
        table.report_cells(policies.duplicated(), "policy", "is listed twice. Keep one.", problems)
    policy = assets.tags["policy"].fillna("(blank)")
    own = pd.DataFrame(terms, index=policies).reindex(policy).reset_index(drop=True)
    if (is_bare := own["deductible"].isna()).any():
        raise job.fault(
            key,
            f"{path.name} lacks the policy {listed(policy[is_bare])}. Add it.",
        )
    covered = (own["insurance_limit"] - own["deductible"]).clip(lower=0)
    return {"deductible": own["deductible"] * rows["value"], "limit": covered * rows["value"]}
