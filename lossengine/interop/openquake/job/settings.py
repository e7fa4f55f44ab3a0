"""From a job to the keys of a scenario."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.buildings.functions import AMOUNTS
from lossengine.errors import suggestion
from lossengine.hazard.gmpe import get_model
from lossengine.interop.openquake.job import buildings, keys, sites
from lossengine.interop.openquake.job.assets import JobAssets, read_assets
from lossengine.interop.openquake.job.hazard import add_stations, hazard_sections, origin
from lossengine.interop.openquake.job.hazard_curves import read_curves
from lossengine.interop.openquake.job.ini import Job
from lossengine.interop.openquake.job.opening import job_files, note_unused, open_job
from lossengine.interop.openquake.job.shaking import simulated_years
from lossengine.interop.registry import READERS
from lossengine.scenario.hazard.settings import AnnualSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import KNOWN_HEADINGS
from lossengine.tables.cells import squeeze

_OWN_NAMES = {"id": "id", "site_id": "geounit"}  # of what aggregate_by may name besides the tags


def read_job(paths: Sequence[Path]) -> tuple[dict[str, Any], Reading]:
    """The scenario of a job.ini, a hazard and a risk file, or a folder or an archive with those."""
    files = job_files(paths)
    job = open_job(files, Reading(files[-1].parent, foreign=READERS))
    origin(job)
    taxonomies = set(sites.in_region(job, read_assets(job, set())).rows["building_type"].unique())
    models = buildings.read_models(job, taxonomies)
    assets = sites.in_region(job, read_assets(job, buildings.amounts_for(job, models.quantities)))
    every_site = sites.read_sites(job, assets)
    assets, geounits = sites.place(job, assets, every_site)
    hazard = hazard_sections(job, every_site, geounits, len(assets.rows), models.measures)
    if "sampling" in hazard and not models.states:
        hazard["sampling"] |= _loss_scatter(job, models.quantities)
    if "amplification_file" in job:
        hazard["soil"] = {"amplification": job.reading.relative(job.file("amplification_file"))}
    add_stations(job, hazard, every_site)
    _check_ground(job, geounits, hazard.get("gmpe", []))

    exposure = buildings.exposure_table(job, assets, models.quantities)
    tags, results = _labels(job, assets)
    settings = {
        "format": 1,
        "name": " ".join(job.text("description", files[-1].stem).split()),
        **({"currency": assets.currency} if assets.currency else {}),
        "region": {
            "geounits": geounits[["geounit", *geounits.columns.drop("geounit")]],
            "exposure": exposure.join(tags),
        },
        **hazard,
        **models.sections,
        **({"annual": _annual(job)} if job.is_annual else {}),
        "results": results,
    }
    note_unused(job)
    return settings, job.reading


def _check_ground(job: Job, geounits: pd.DataFrame, gmpes: list[dict[str, Any]]) -> None:
    for model in (get_model(each["model"], READERS.gmpes) for each in gmpes):
        for name, column in (("vs30", "vs30"), ("slope", "eshm20_slope")):
            if name in model.inputs and column not in geounits:
                fix = "Add it to a site model" + ", or add this key" * (name == "vs30")
                key = "reference_vs30_value" if name == "vs30" else "site_model_file"
                raise job.fault(key, f"{model.name} needs {name}. {fix}.")


def _loss_scatter(job: Job, quantities: list[str]) -> dict[str, Any]:
    if (correlation := job.number("asset_correlation", 0)) not in (0, 1):
        raise job.fault("asset_correlation", "only 0 and 1 are supported. Choose one.")
    scatter = "none" if job.flag("ignore_covs") else "correlated" if correlation else "independent"
    found: dict[str, Any] = {"loss_scatter": scatter}
    if (key := "minimum_asset_loss") in job:
        given = job.literal(key)
        given = given if isinstance(given, dict) else {"default": given}
        types = {own: ours for own, ours in keys.LOSS_TYPES.items() if ours in quantities}
        least = {ours: given.get(own, given.get("default")) for own, ours in types.items()}
        found["minimum_loss"] = {name: amount for name, amount in least.items() if amount}
        if found["minimum_loss"].keys() - AMOUNTS.keys():
            raise job.fault(key, "this is supported only for vulnerability functions of money.")
    return found


def _labels(job: Job, assets: JobAssets) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The tags as columns of the exposure, and [results]. A tag must not pass for an amount."""
    taken = {squeeze(name) for name in (*KNOWN_HEADINGS, "name", "population")} - {"taxonomy"}
    names = {tag: f"tag_{tag}" if squeeze(tag) in taken else tag for tag in sorted(assets.tags)}
    tags = assets.tags.rename(columns=names).assign(
        asset_lon=assets.rows["lon"], asset_lat=assets.rows["lat"]
    )
    groupings = [part.replace(",", " ").split() for part in job.text("aggregate_by", "").split(";")]
    known = names | _OWN_NAMES
    for tag in (tag for grouping in groupings for tag in grouping if tag not in known):
        raise job.fault(
            "aggregate_by", f"the exposure has no tag '{tag}'. {suggestion(tag, known)}"
        )
    by = [[known[tag] for tag in grouping] for grouping in groupings if grouping]
    return tags, {"by": by, "itemised": True, "keep": [*names.values(), "asset_lon", "asset_lat"]}


def _annual(job: Job) -> dict[str, Any]:
    """The keys of [annual], with further periods for oep and aep, which go by yearly chance."""
    stated = read_curves(job)[0].years if "hazard_curves_file" in job else None
    time = job.number("investigation_time", stated)
    export = job.number("risk_investigation_time", time, positive=True)
    if job.is_classical:
        return {"export_years": export, "export_chances": True}
    years = simulated_years(job)
    usual = [p for p in AnnualSettings().return_periods_years if p <= max(years, 100)]
    periods = [each for each in job.numbers("return_periods", "") if each > 0] or usual
    kinds = job.text("aggregate_loss_curves_types", "ep").replace(",", " ").split()
    if set(kinds) - {"ep", "oep", "aep"}:
        raise job.fault("aggregate_loss_curves_types", "write any of ep, oep and aep.")
    if kinds != ["ep"]:
        periods += [-1 / math.log1p(-1 / each) for each in periods if each > 1]
    return {
        "return_periods_years": periods,
        "hazard_levels_g": [],
        "map_periods_years": [],
        "export_years": export,
    }
