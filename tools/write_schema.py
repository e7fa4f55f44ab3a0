"""Writes data/scenario.schema.json from the classes that check scenario.toml.

    python tools/write_schema.py

The schema knows the keys, their types and their ranges. Rules that join two keys or read a file
are left to `lossengine check`.
"""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from lossengine.buildings.libraries.registry import MAPPINGS
from lossengine.consequences.rates import LAYOUTS
from lossengine.consequences.registry import CONSEQUENCES
from lossengine.demand.registry import SPECTRA
from lossengine.hazard.fields.residuals import CORRELATIONS
from lossengine.hazard.gmpe import catalogue
from lossengine.response.methods.registry import METHODS
from lossengine.scenario.buildings.methods import method_settings
from lossengine.scenario.buildings.vulnerability import VulnerabilitySettings
from lossengine.scenario.consequences.costs import CostSettings
from lossengine.scenario.consequences.ranges import RangeSettings
from lossengine.scenario.hazard import settings as hazard
from lossengine.scenario.hazard.gmpes import TableGmpeSettings
from lossengine.scenario.hazard.ground_failure import GroundFailureSettings
from lossengine.scenario.hazard.ruptures import RuptureSettings
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.scenario.hazard.source_settings import SourceModelSettings
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.scenario.region.groups import ResultSettings
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.schema import LEVELS, Preamble
from lossengine.settings import OneOrMore

STORED = Path(__file__).parent.parent / "data" / "scenario.schema.json"
Schema = dict[str, Any]

MODELS: dict[str, type[BaseModel]] = {
    "region": RegionSettings,
    "rupture": RuptureSettings,
    "source_model": SourceModelSettings,
    "shaking": ShakingSettings,
    "gmpe": TableGmpeSettings,
    "soil": hazard.SoilSettings,
    "spectrum": hazard.SpectrumSettings,
    "vulnerability": VulnerabilitySettings,
    "costs": CostSettings,
    "stations": hazard.StationSettings,
    "inspections": hazard.InspectionSettings,
    "ground_failure": GroundFailureSettings,
    "lifelines": LifelineSettings,
    "sampling": hazard.SamplingSettings,
    "annual": hazard.AnnualSettings,
    "results": ResultSettings,
    "ranges": RangeSettings,
    **{name: each.settings for name, each in CONSEQUENCES.items() if each.settings},
}


def one_or_more(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item}]}


def offering(names: Any) -> Schema:
    """Names for an editor to offer. Others pass, as the reader takes other spellings too."""
    return {"anyOf": [{"enum": list(names)}, {"type": "string"}]}


# What the classes' validators accept, and their annotations do not say.
_THRESHOLDS = one_or_more({"type": "number", "minimum": 0})
WIDENED: dict[tuple[str, str], Schema] = {
    ("gmpe", "model"): offering(row["name"] for row in catalogue()),
    ("method", "model"): offering(METHODS),
    ("spectrum", "model"): offering(SPECTRA),
    ("sampling", "correlation"): offering(CORRELATIONS),
    ("vulnerability", "library"): offering(MAPPINGS),
    ("region", "ubc_zone"): {"type": ["string", "integer"]},
    ("results", "by"): one_or_more(one_or_more({"type": "string"})),
    ("sampling", "thresholds"): {
        "anyOf": [_THRESHOLDS, {"type": "object", "additionalProperties": _THRESHOLDS}]
    },
}

# Pydantic leaves its own names on a bound that follows a validator.
BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


class ForToml(GenerateJsonSchema):
    """TOML has no null. A value may stand for a list of one, and text for degrees or a choice."""

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def function_before_schema(self, schema: Any) -> Schema:
        inner, reader = self.generate_inner(schema["schema"]), schema["function"]["function"]
        if reader is OneOrMore.func:
            return {"anyOf": [inner["items"], inner]}
        if reader.__qualname__.startswith(("_in_degrees", "_as_key")):
            return {"anyOf": [inner, {"type": "string"}]}
        return inner


def _inlined(node: Any, definitions: Schema) -> Any:
    """Without references, empty defaults, and the titles that only repeat a name."""
    if isinstance(node, list):
        return [_inlined(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _inlined(definitions[node["$ref"].rpartition("/")[2]], definitions)
    return {
        BOUNDS.get(key, key): _inlined(value, definitions)
        for key, value in node.items()
        if value is not None and not (key in ("title", "description") and isinstance(value, str))
    }


def _of(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema(schema_generator=ForToml)
    return _inlined(schema, schema.pop("$defs", {}))


def _any_method() -> Schema:
    """The keys of all methods. A key that two of them have takes the values of either."""
    methods = [_of(method_settings(name)) for name in METHODS]
    forms: dict[str, list[Schema]] = {}
    for method in methods:
        for key, form in method["properties"].items():
            if form not in forms.setdefault(key, []):
                forms[key].append(form)
    keys = {key: each[0] if len(each) == 1 else {"anyOf": each} for key, each in forms.items()}
    return methods[0] | {"properties": keys}


def scenario_schema() -> Schema:
    sections = {name: _of(model) for name, model in MODELS.items()}
    sections["gmpe"].pop("required", None)  # those keys go with a file of coefficients only
    sections["method"] = _any_method()
    sections["rates"] = {
        "type": "object",
        "properties": {name: {"type": "string"} for name in LAYOUTS},
        "additionalProperties": False,
    }
    for (section, key), wider in WIDENED.items():
        keys = sections[section]["properties"]
        keys[key] = wider | {k: v for k, v in keys[key].items() if k == "default"}

    schema = _of(Preamble)
    for name in sections:
        place = {"$ref": f"#/definitions/{name}"}
        schema["properties"][name] = one_or_more(place) if name in LEVELS else place
    return schema | {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A lossengine scenario",
        "required": ["region"],
        "definitions": sections,
    }


if __name__ == "__main__":
    STORED.write_text(json.dumps(scenario_schema(), indent=1, sort_keys=True) + "\n")
