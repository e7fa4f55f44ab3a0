"""A job's earthquakes, stations and sampling, as the hazard sections of a scenario."""

import re
from typing import Any

import numpy as np
import pandas as pd

from lossengine.interop.openquake.job import hazard_curves, shaking, trees
from lossengine.interop.openquake.job.curves import measure_column
from lossengine.interop.openquake.job.ini import Job
from lossengine.interop.openquake.job.sites import ground_at
from lossengine.scenario.hazard.station_table import open_stations
from lossengine.tables.documents import parse_xml
from lossengine.tables.positions import read_positions
from lossengine.text import listed

_ORIGINS = (
    "hazard_curves_file", "gmfs_file", "shakemap_uri", "shakemap_file", "rupture_model_file",
    "rupture_dict", "source_model_logic_tree_file", "source_model_file",
)  # fmt: skip
_RUPTURE_KEYS = {"mag": "magnitude", "dep": "depth_km"} | {
    name: name for name in ("lon", "lat", "rake", "dip", "strike")
}
# An event-based job draws one earthquake for every eight years that it asks for, and more while
# they are cheap: up to _CHEAP_PAIRS of assets and earthquakes, or _ENOUGH earthquakes.
_EVENTS_PER_YEAR, _CHEAP_PAIRS, _ENOUGH = 0.125, 5_000_000, 10_000
_EVENTS = (1000, 2_000_000)  # the fewest and the most
_SAMPLES = 50  # independent ones, between which the standard error is measured
_NO_OUTLIERS, _ANY_DISTANCE_KM = 100.0, 20_000.0


def origin(job: Job) -> str:
    """The key that gives the job its shaking."""
    key = next(filter(job.__contains__, _ORIGINS), None)
    if key is None:
        raise job.fault(
            "calculation_mode",
            "the job has no rupture, sources, fields or ShakeMap. If a hazard file has them, name "
            "both with a comma between, as in job_hazard.ini,job_risk.ini.",
        )
    fits = {"gmfs_file": not job.is_classical, hazard_curves.KEY: job.is_classical}
    if not fits.get(key, job.is_annual == key.startswith("source_model")):
        raise job.fault(key, f"this is not supported in {job.text('calculation_mode')}.")
    return key


def hazard_sections(
    job: Job, sites: pd.DataFrame, used: pd.DataFrame, assets: int, measures: set[str]
) -> dict[str, Any]:
    """The hazard's sections. `used` are the `sites` with assets; `measures` are the models'."""
    key, sampling = origin(job), _least_shaking(job, measures)
    if key == hazard_curves.KEY:
        return {"shaking": hazard_curves.as_maps(job, sites, used)}
    seeds = (job.count(name, 0) for name in ("ses_seed", "random_seed", "master_seed"))
    sampling["seed"] = sum(seeds) or 42
    if key == "gmfs_file":
        return {"shaking": shaking.given_fields(job, sites, used), "sampling": sampling}
    sampling["truncation"] = job.number("truncation_level")
    sampling["fields"] = job.count("number_of_ground_motion_fields", 1, positive=True)
    if key.startswith("shakemap"):
        sampling |= _map_correlation(job)
        return {"shaking": shaking.shakemap(job, used), "sampling": sampling}
    sampling |= _correlation(job)
    reach = {"max_distance_km": job.literal("maximum_distance")}
    if not job.is_annual:
        sections: dict[str, Any] = {"rupture": _rupture(job) | _for_one_rupture(job, reach)}
        gmpes = trees.gmpe_branches(job, None)
    else:
        models = [branch | reach | _source_keys(job) for branch in trees.source_branches(job)]
        sections, gmpes = {"source_model": models}, trees.gmpe_branches(job, _settings(job, models))
        asked = _EVENTS_PER_YEAR * shaking.simulated_years(job)
        if job.is_classical:
            asked = _ENOUGH
            job.reading.assumptions.append(
                "The classical integral is sampled over the sources' earthquakes, with no steps "
                "between levels. Shaking below the first level of every measure does no harm."
            )
            sampling.setdefault("minimum_shaking", _first_levels(job, measures))
        events = np.clip(max(asked, min(_CHEAP_PAIRS / assets, _ENOUGH)), *_EVENTS)
        sampling |= {"fields": _SAMPLES, "events": int(events)}
    if job.count("number_of_logic_tree_samples", 0):
        job.reading.assumptions.append(
            "number_of_logic_tree_samples: branches are run with their weights, and not sampled."
        )
    if least_km := job.number("minimum_distance", 0):
        gmpes = [each | {"min_distance_km": least_km} for each in gmpes]
    return sections | {"gmpe": gmpes, "sampling": sampling}


def _first_levels(job: Job, measures: set[str]) -> dict[str, float]:
    """The lowest level of each measure's hazard curve, where a classical integral starts."""
    key = "intensity_measure_types_and_levels"
    first = re.findall(r"(SA\([^)]*\)|PG[AV]|MMI)\D+?(\d*\.?\d+(?:[eE]-?\d+)?)", job.text(key, ""))
    with job.blaming(key):
        levels = {measure_column(imt): float(level) for imt, level in first}
    return {name: level for name, level in levels.items() if name in measures}


def _rupture(job: Job) -> dict[str, Any]:
    if "rupture_model_file" in job:
        path = job.file("rupture_model_file")
        if path.suffix.lower() != ".xml":
            raise job.fault(
                "rupture_model_file", f"a {path.suffix} file is not supported. Give NRML."
            )
        return {"file": job.reading.relative(path)}
    given = job.literal("rupture_dict", dict)
    if others := [str(key) for key in given if key not in _RUPTURE_KEYS]:
        raise job.fault("rupture_dict", f"{listed(others)} is not supported. Give a rupture file.")
    return {"dip": 90, "strike": 0} | {_RUPTURE_KEYS[key]: value for key, value in given.items()}


def _for_one_rupture(job: Job, reach: dict[str, Any]) -> dict[str, Any]:
    """The maximum distance of a rupture, which has no setting: the default, or the only one."""
    given = reach["max_distance_km"]
    if isinstance(given, dict) and len(given) == 1:
        return {"max_distance_km": next(iter(given.values()))}
    return reach


def _source_keys(job: Job) -> dict[str, Any]:
    names = {
        "magnitude_step": "width_of_mfd_bin",
        "spacing_km": "area_source_discretization",
        "fault_spacing_km": "rupture_mesh_spacing",
    }
    keys = {ours: job.number(key, positive=True) for ours, key in names.items() if key in job}
    least = (
        {"min_magnitude": job.literal("minimum_magnitude")} if "minimum_magnitude" in job else {}
    )
    return keys | least


def _settings(job: Job, models: list[dict[str, Any]]) -> set[str]:
    """The tectonic settings that have sources. The others' models need not be ones that we have."""
    files = {job.reading.folder / file for model in models for file in model["file"]}
    found = (each.get("tectonicRegion") for file in files for each in parse_xml(file).iter())
    return {setting for setting in found if setting}


def _correlation(job: Job) -> dict[str, Any]:
    keys: dict[str, Any] = {"correlate_measures": False, "between_event_share": 0}
    # yes and no are a ShakeMap's words. With a ground-motion model, both mean none.
    if (across := job.text("cross_correlation", "no")) not in ("NoCrossCorrelation", "yes", "no"):
        raise job.fault(
            "cross_correlation", f"{across} is not supported. Remove it to run without."
        )
    if (key := "ground_motion_correlation_model") not in job:
        return keys
    if job.text(key) != "JB2009":
        raise job.fault(key, f"{job.text(key)} is not supported. Use JB2009.")
    params = "ground_motion_correlation_params"
    given = job.literal(params, dict) if params in job else {}
    if given.keys() - {"vs30_clustering"}:
        raise job.fault(params, "only vs30_clustering is supported. Remove the others.")
    return keys | {"correlation": "jayaram_baker_2009", **given}


def _map_correlation(job: Job) -> dict[str, Any]:
    """The keys that correlate a ShakeMap's residuals, as they do unless the job says no."""
    given = {key: job.text(key, "yes") for key in ("spatial_correlation", "cross_correlation")}
    for key, text in (each for each in given.items() if each[1] not in ("yes", "no")):
        raise job.fault(key, f"{text} is not supported. Write yes or no.")
    keys: dict[str, Any] = {"correlate_measures": given["cross_correlation"] == "yes"}
    if given["spatial_correlation"] == "yes":
        keys |= {"correlation": "jayaram_baker_2009", "vs30_clustering": True}
    return keys


def _least_shaking(job: Job, measures: set[str]) -> dict[str, Any]:
    """`minimum_shaking`, for the risk models' measures and those that only the hazard lists."""
    if (key := "minimum_intensity") not in job:
        return {}
    given = job.literal(key)
    given = dict(given) if isinstance(given, dict) else {"default": given}
    default = given.pop("default", None)
    lists = (job.text(f"intensity_measure_types{end}", "") for end in ("", "_and_levels"))
    with job.blaming(key):
        listed_too = set(
            map(measure_column, re.findall(r"SA\([^)]*\)|PG[AV]|MMI", " ".join(lists)))
        )
        least = dict.fromkeys(sorted(measures | listed_too), default) if default else {}
        least |= {measure_column(str(imt)): level for imt, level in given.items()}
    return {"minimum_shaking": least}


def add_stations(job: Job, sections: dict[str, Any], every_site: pd.DataFrame) -> None:
    """Add [stations]. As in OpenQuake, each record counts alone, on its nearest site's ground."""
    if (key := "station_data_file") not in job:
        return
    if "rupture" not in sections:
        raise job.fault(key, "stations condition one rupture. Remove this key.")
    table = open_stations(job.file(key), key, job.reading)
    with job.reading.apart() as problems:
        places = pd.DataFrame(
            dict(zip(("lon", "lat"), read_positions(table, problems), strict=True))
        )
        cells = {table.headings[c]: table.text(c, problems, required=False) for c in table.columns}
    ground = ground_at(job, every_site, places)
    own = {name: values for name, values in cells.items() if name.lower() not in ground}
    sections["stations"] = {
        "file": pd.DataFrame(own).join(ground),
        "felt_error_share": 0,
        "outlier_sigmas": _NO_OUTLIERS,
        "max_distance_km": job.number("maximum_distance_stations", _ANY_DISTANCE_KM, positive=True),
    }
    sampling = sections["sampling"]
    del sampling["correlate_measures"], sampling["between_event_share"]
    sampling.setdefault("vs30_clustering", True)
