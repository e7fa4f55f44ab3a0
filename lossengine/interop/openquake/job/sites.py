"""A job's hazard sites, which become the geounits, and the site of each asset."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import Problems
from lossengine.hazard import spatial_index, sphere
from lossengine.interop.openquake.grids import grid_inside, inside, widened
from lossengine.interop.openquake.job import hazard_curves
from lossengine.interop.openquake.job.assets import JobAssets, read_assets
from lossengine.interop.openquake.job.ini import Job
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.site_columns import (
    SITE_NAMES,
    read_model_columns,
    read_site_columns,
)
from lossengine.tables.documents import parse_xml
from lossengine.tables.reader import (
    Table,
    open_table,
    read_rows,
    table_from_records,
    table_from_rows,
)
from lossengine.text import listed

DEFAULT_DISTANCE_KM = 15.0  # OpenQuake's asset_hazard_distance
_NAMES = SITE_NAMES | {f"eshm20_{name}": (name,) for name in ("region", "slope", "geology")}
_IS_MEASURED = {"measured": 1, "inferred": 0}
_REFERENCES = {
    "vs30": "reference_vs30_value",
    "z1pt0_m": "reference_depth_to_1pt0km_per_sec",
    "z2pt5_km": "reference_depth_to_2pt5km_per_sec",
}


def in_region(job: Job, assets: JobAssets) -> JobAssets:
    if "region" not in job:
        return assets
    rows = assets.rows
    with job.blaming("region"):
        kept = inside(_points(job, "region", 3), rows["lon"].to_numpy(), rows["lat"].to_numpy())
    return keep(job, assets, kept, "region", "outside the region")


def keep(job: Job, assets: JobAssets, kept: np.ndarray, key: str, where: str) -> JobAssets:
    """The assets that are `kept`, with a warning that says what the totals leave out."""
    if not kept.any():
        raise job.fault(key, f"every asset lies {where}. Check it, and the assets' coordinates.")
    if not kept.all():
        lost = assets.rows[~kept]
        job.reading.problems.warn(
            f"{len(lost):,} asset(s) with {lost['buildings'].sum():,.0f} buildings lie {where}, "
            f"and the totals leave them out: {listed(lost['id'])}."
        )
    return assets.take(kept)


def read_sites(job: Job, assets: JobAssets) -> pd.DataFrame:
    """Sites with their `geounit` ids, as a table of fields would name them, and their ground."""
    models = [
        _site_table(path, job)
        for key in ("site_model_file", *(() if "sites" in job else ("sites_file",)))
        for path in (job.files(key) if key in job else ())
    ]
    of_model = len(job.files("site_model_file")) if "site_model_file" in job else 0
    ground = pd.concat(models[:of_model], ignore_index=True) if of_model else None
    if hazard_curves.KEY in job:
        sites = hazard_curves.read_curves(job)[0].places
    elif "sites" in job:
        # OpenQuake numbers these by longitude, then latitude.
        sites = _at(_points(job, "sites")).sort_values(["lon", "lat"], ignore_index=True)
    elif "sites_file" in job:
        sites = pd.concat(models[of_model:], ignore_index=True)
        if "vs30" in sites and ground is None and "reference_vs30_value" in job:
            job.reading.problems.warn(
                "The sites take their own vs30 from sites_csv. OpenQuake gives them all the "
                "reference_vs30_value; for that, delete the column."
            )
    elif "region_grid_spacing" in job:
        spacing_km = job.number("region_grid_spacing", positive=True)
        places = (_hazard_assets(job) or assets).rows[["lon", "lat"]].to_numpy()
        corners = _points(job, "region", 3) if "region" in job else places
        with job.blaming("region_grid_spacing"):
            ring = widened(corners, spacing_km, is_ring="region" in job)
            sites = _at(grid_inside(ring, spacing_km))
    elif ground is not None:
        sites, ground = ground, None
    else:
        sites = own_sites(_hazard_assets(job) or assets)
    if ground is not None:
        nearest, _ = nearest_of(ground, sites)
        columns = ground.columns.drop(["geounit", "lon", "lat"], errors="ignore")
        sites = sites.assign(**ground[columns].iloc[nearest].reset_index(drop=True))
    if "geounit" not in sites:
        sites = sites.assign(geounit=np.arange(len(sites)).astype(str))
    return _with_references(job, sites)


def ground_at(job: Job, sites: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """The ground of the nearest row of the job's site model, or else of its nearest site."""
    if "site_model_file" in job:
        models = [_site_table(path, job) for path in job.files("site_model_file")]
        sites = _with_references(job, pd.concat(models, ignore_index=True))
    ground = sites.drop(columns=["geounit", "lon", "lat"], errors="ignore")
    return ground.iloc[nearest_of(sites, places)[0]].reset_index(drop=True)


def own_sites(assets: JobAssets) -> pd.DataFrame:
    return (
        assets.rows[["lon", "lat"]].drop_duplicates().sort_values(["lon", "lat"], ignore_index=True)
    )


def place(job: Job, assets: JobAssets, sites: pd.DataFrame) -> tuple[JobAssets, pd.DataFrame]:
    """Each asset with its nearest site as its `geounit`, and the sites that have assets."""
    reach_km = distance_km(job)
    if "region_grid_spacing" in job:
        reach_km = max(reach_km, job.number("region_grid_spacing") * 1.414)
    nearest, away_km = nearest_of(sites, assets.rows)
    assets.rows["geounit"] = sites["geounit"].array.take(nearest)
    where = f"over {reach_km:g} km from the nearest hazard site"
    assets = keep(job, assets, away_km <= reach_km, "asset_hazard_distance", where)
    return assets, sites.iloc[np.unique(nearest[away_km <= reach_km])].reset_index(drop=True)


def distance_km(job: Job) -> float:
    key = "asset_hazard_distance"
    if not job.text(key, "").startswith("{"):
        return job.number(key, DEFAULT_DISTANCE_KM)
    given = job.literal(key, dict)
    if list(given) != ["default"] or not isinstance(given["default"], int | float):
        raise job.fault(key, "only one distance is supported. Give it as a number.")
    return float(given["default"])


def nearest_of(sites: pd.DataFrame, points: pd.DataFrame) -> tuple[IntArray, FloatArray]:
    """Each point's nearest site and its distance. Nothing is searched if all stand on sites."""
    known, wanted = (pd.Index(each["lon"] + 1j * each["lat"]) for each in (sites, points))
    if known.is_unique and ((found := known.get_indexer(wanted)) >= 0).all():
        return found, np.zeros(len(points))
    found, chord = spatial_index.nearest(
        *(sphere.to_vector(each["lon"], each["lat"]) for each in (points, sites))
    )
    return found, sphere.chord_to_km(chord)


def _hazard_assets(job: Job) -> JobAssets | None:
    """The assets of a hazard file with its own exposure, at which the shaking was computed."""
    own = job.hazard.get("exposure_file")
    if own is None or own[:1] == job.entries["exposure_file"][:1]:
        return None
    return read_assets(replace(job, entries=job.hazard), set())


def _points(job: Job, key: str, fewest: int = 1) -> FloatArray:
    text = job.text(key).upper().replace("POLYGON", "").strip("() ")
    try:
        points = np.array([pair.split() for pair in text.strip(", \n").split(",")], dtype=float)
    except ValueError:
        points = np.zeros((0, 0))
    if points.shape[1] != 2 or len(points) < fewest or not (abs(points) <= (180, 90)).all():
        raise job.fault(
            key, f"give {fewest} or more points as lon lat, with commas between points."
        )
    return points


def _at(points: FloatArray) -> pd.DataFrame:
    return pd.DataFrame(points.round(5), columns=["lon", "lat"])


def _site_table(path: Path, job: Job) -> pd.DataFrame:
    table = _open_sites(path, str(job.reading.relative(path)))
    table = table.renamed(find_columns(table, _NAMES))
    with job.reading.apart() as problems:
        sites = read_site_columns(table, problems).assign(
            lon=table.numbers("lon", problems, minimum=-180, maximum=180).round(5),
            lat=table.numbers("lat", problems, minimum=-90, maximum=90).round(5),
            **read_model_columns(table, problems),
        )
        if name := next(filter(table.has, ("custom_site_id", "site_id", "sids")), None):
            sites["geounit"] = site_ids(table, name, problems)
    return sites


def _open_sites(path: Path, label: str) -> Table:
    if path.suffix.lower() == ".xml":
        records = [dict(site.attrib) for site in parse_xml(path, label).iter("site")]
        for record in (each for each in records if "vs30Type" in each):
            kind = record["vs30Type"].strip().lower()
            record["vs30measured"] = str(_IS_MEASURED.get(kind, kind))
        return table_from_records(label, records)
    lines = {
        n: row for n, row in enumerate(read_rows(path, path.parent), 1) if row and row[0][:1] != "#"
    }
    if any(cell[:1].isalpha() for row in list(lines.values())[:1] for cell in row):
        return open_table(path.name, path.parent, label, ("lon", "lat", "vs30"))
    return table_from_rows(label, ["lon", "lat"], list(lines.values()), list(lines))


def site_ids(table: Table, column: str, problems: Problems) -> pd.Series:
    """The ids as text, without the .0 that a spreadsheet may have added."""
    return table.text(column, problems).str.replace(r"^(\d+)[.,]0$", r"\1", regex=True)


def _with_references(job: Job, sites: pd.DataFrame) -> pd.DataFrame:
    given = {ours: job.signed_number(key) for ours, key in _REFERENCES.items() if key in job}
    if "reference_vs30_type" in job:
        if (kind := job.text("reference_vs30_type")) not in _IS_MEASURED:
            raise job.fault("reference_vs30_type", "write measured or inferred.")
        given["vs30measured"] = float(_IS_MEASURED[kind])
    if "reference_backarc" in job:
        given["backarc"] = float(job.flag("reference_backarc"))
    return sites.assign(**{name: value for name, value in given.items() if name not in sites})
