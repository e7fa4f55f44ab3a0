"""Shaking that a job is given: ground-motion fields in CSV, or a ShakeMap."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.hazard import measures
from lossengine.hazard.maps.columns import sigma_column
from lossengine.interop.archives import unpack
from lossengine.interop.openquake.job.curves import measure_column
from lossengine.interop.openquake.job.ini import Job
from lossengine.interop.openquake.job.sites import distance_km, site_ids
from lossengine.tables import limits

_SHAPEFILE_FIELDS = {"mmi": "MMI", "pga": "PGA", "pgv": "PGV"}
_SHAPEFILE_FIELDS |= {f"psa{round(10 * s):02}": f"SA({s})" for s in (0.3, 0.6, 1.0, 3.0)}


def given_fields(job: Job, sites: pd.DataFrame, used: pd.DataFrame) -> dict[str, Any]:
    """The keys of [shaking]. `used` are those of the job's `sites` that have assets."""
    path = job.file("gmfs_file")
    if path.suffix.lower() not in (".csv", ".gz"):
        raise job.fault("gmfs_file", f"{path.suffix} fields are not supported. Export them as CSV.")
    table = job.reading.open(
        path, path.name, ("eid", "event_id", "sid", "site_id", "custom_site_id")
    )
    with job.reading.apart() as problems:
        site = next(filter(table.has, ("custom_site_id", "sid")), "site_id")
        ids = site_ids(table, site, problems)
        unknown = ~ids.isin(sites["geounit"]) & ids.notna()
        table.report_cells(unknown, site, "is not among the job's sites. Add it there.", problems)
        rows = {"event": table.text("eid" if table.has("eid") else "event_id", problems)}
        for column, heading in table.headings.items():
            if column.startswith(("gmv_", "gmv ")):
                with problems.collect(table.label, column=heading):
                    name = measure_column(heading[4:].upper())
                    rows[name] = table.numbers(column, problems, minimum=0)
    frame = pd.DataFrame({"geounit": ids, **rows})
    events = frame["event"].nunique()
    is_used = ids.isin(used["geounit"])
    if not is_used.any():
        raise job.fault("gmfs_file", "no row is for a site that has assets. Check the sites.")
    # An event that shakes only other sites keeps a row, and so its name.
    still = frame[~frame["event"].isin(frame["event"][is_used])].drop_duplicates("event")
    still = still.assign(geounit=used["geounit"].iloc[0], **dict.fromkeys(list(rows)[1:], 0.0))
    parts = [frame[is_used], still] if len(still) else [frame[is_used]]
    keys = {"file": pd.concat(parts, ignore_index=True), "site": "surface"}
    if job.is_annual:
        keys["years"] = simulated_years(job)
    return keys | {"events": events}


def simulated_years(job: Job) -> float:
    paths = max(job.count("number_of_logic_tree_samples", 0), 1)
    sets = job.count("ses_per_logic_tree_path", 1, positive=True)
    return job.number("investigation_time", positive=True) * sets * paths


def shakemap(job: Job, sites: pd.DataFrame) -> dict[str, Any]:
    """The keys of [shaking]. As in OpenQuake, a site takes the map's nearest point."""
    key = "shakemap_uri" if "shakemap_uri" in job else "shakemap_file"
    uri = (
        job.literal(key, dict)
        if key == "shakemap_uri"
        else {"kind": "file_npy", "fname": job.text(key)}
    )

    job.reading.problems.warn(
        "The ShakeMap's accelerations are taken as medians, which they are. OpenQuake takes them "
        "as means, and so shakes less by exp(-σ²/2): 16 % where σ is 0.6."
    )

    def file(name: str) -> Path:
        text = str(uri.get(name, "")).removeprefix("file://")
        if "://" in text or not text:
            raise job.fault(key, f"{name} must name a file on this computer. Download it.")
        return job.files(key, [text])[0]

    nearest = {"interpolation": "nearest", "max_distance_km": distance_km(job)}
    if uri.get("kind") == "usgs_xml":
        names = {"file": "grid_url", "uncertainty": "uncertainty_url"}
        stated = {
            ours: job.reading.relative(file(n))
            for ours, n in names.items()
            if ours == "file" or uri.get(n)
        }
        return stated | {"interpolation": "nearest"}
    if uri.get("kind") == "file_npy":
        return {"file": _from_array(file("fname")), "site": "surface", **nearest}
    if uri.get("kind") == "shapefile":
        return {"file": _from_polygons(job, file("fname"), sites), "site": "surface"}
    raise job.fault(
        key, f"the kind {uri.get('kind')} is not supported. Use usgs_xml, file_npy or shapefile."
    )


def _columns(imt: str, median: Any, sigma: Any) -> dict[str, Any]:
    """A measure's median and sigma under our names, with accelerations from % of g to g."""
    name = measure_column(imt)
    factor = 0.01 if name.endswith("_g") else 1.0
    return {name: factor * median, sigma_column(measures.from_column(name) or ""): sigma}


def _from_array(path: Path) -> pd.DataFrame:
    limits.check_size(path, limits.MAX_TEXT_BYTES)
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        columns = {name: array[name] for name in ("lon", "lat")}
        for imt in array["val"].dtype.names:
            columns |= _columns(imt, array["val"][imt], array["std"][imt])
        return pd.DataFrame(columns, dtype=float).round({"lon": 5, "lat": 5})
    except Exception as error:  # NumPy's parser of the header raises many kinds
        message = f"this is not a ShakeMap array with lon, lat, val and std ({error})."
        raise InputError(Problem(message, path.name)) from None


def _from_polygons(job: Job, path: Path, sites: pd.DataFrame) -> pd.DataFrame:
    """The values of the polygon that holds each site. A site in none is left uncovered."""
    import shapely

    if path.suffix.lower() == ".zip":
        path = next(unpack(path, path.name).rglob("*.shp"), path)
    table = job.reading.open(path, path.name, tuple(_SHAPEFILE_FIELDS))
    if table.geometry is None:
        raise InputError(Problem("this file has no polygons. Name a shapefile.", table.label))
    shapes = table.geometry.to_crs(4326) if table.geometry.crs else table.geometry
    site, polygon = shapely.STRtree(shapes.to_numpy()).query(
        shapely.points(sites[["lon", "lat"]].to_numpy()), predicate="intersects"
    )
    site, first = np.unique(site, return_index=True)
    columns = {"geounit": sites["geounit"].to_numpy()[site]}
    with job.reading.apart() as problems:
        for field, imt in (each for each in _SHAPEFILE_FIELDS.items() if table.has(each[0])):
            values = (
                table.numbers(n, problems, minimum=0)[polygon[first]]
                for n in (field, f"std{field}")
            )
            columns |= _columns(imt, *values)
    return pd.DataFrame(columns)
