"""[stations]: what was recorded and felt, with the ground under each station."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.demand.sites import classify
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.components import is_larger
from lossengine.hazard.fields.conditioning import points_km
from lossengine.hazard.gmpe.base import SITE_COLUMNS, SITE_INPUTS, SOIL_INPUTS
from lossengine.hazard.intensity import (
    RELATED_MEASURES,
    worden_2012,
    worden_2012_motion,
    worden_2012_sigma,
)
from lossengine.hazard.measures import in_order
from lossengine.scenario.hazard.events import Events, EventSettings
from lossengine.scenario.hazard.predicted_events import ListedRuptures
from lossengine.scenario.hazard.settings import SamplingSettings, StationSettings
from lossengine.scenario.hazard.soils import Ground
from lossengine.scenario.hazard.station_table import open_stations, read_station_table
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.tables import limits
from lossengine.tables.files import find_file
from lossengine.text import listed

_SAME_PLACE_KM = 0.1
_NEAR_KM = 20.0  # how far a geounit's ground stands for a station's
_LEAST_CONVERTED_MMI = 4.0  # as in ShakeMap: people seldom report what they hardly felt
_FELT_SIGMA = 0.5  # of an intensity that states none; this project's choice
_LEAST_WEIGHED_SIGMA = 0.01


@dataclass(frozen=True, eq=False)
class Stations:
    """Stations in order of position. The records are (station, measure), and NaN where none.

    `observed` is a logarithm, but for intensity. A record that `is_flagged` is only listed.
    """

    settings: StationSettings
    names: tuple[str, ...]
    lon: FloatArray
    lat: FloatArray
    is_felt: BoolArray
    ground: Ground
    measures: tuple[str, ...]
    observed: FloatArray
    sigma: FloatArray
    is_flagged: BoolArray


def at_the_surface(events: Events, written: EventSettings, reading: Reading) -> Events:
    """The events with every model predicting at the surface, as records hold the soil."""
    problems = reading.problems
    if not isinstance(events, ListedRuptures):
        message = f"stations condition a [rupture], not [{events.level}]. Remove [stations]."
        problems.add(message, FILE, column="stations")
    for each in written.gmpes:
        if each.value.site == "rock" and "site" in each.value.model_fields_set:
            message = "[stations] record at the surface, so the model predicts there. Remove this."
            problems.add(message, FILE, column=f"{each.key}.site")
    for model in (each.value.model for each in events.gmpes):
        if "vs30" not in model.inputs and model.measures != ("mmi",):
            problems.warn(f"{model.name} has no site term, so with [stations] soil is ignored.")
        if is_larger(model.component):
            problems.warn(
                f"{model.name} gives the larger component, but a ShakeMap's stations are read as "
                "the geometric mean. Add to_geometric_mean = true, unless a table has the larger."
            )
    reading.assumptions.append(
        "The shaking is conditioned on the stations. Each model predicts at the surface, and its "
        "residuals are correlated after Jayaram and Baker (2009). The weights stay as given."
    )
    gmpes = tuple(
        replace(each, value=replace(each.value, site="surface", own_spectrum_site="surface"))
        for each in events.gmpes
    )
    return replace(events, gmpes=gmpes)


def correlated(sampling: SamplingSettings, problems: Problems) -> SamplingSettings:
    """The sampling with correlation, without which a record says nothing of its surroundings."""
    needed = {"correlation": "jayaram_baker_2009", "correlate_measures": True}
    for key, value in needed.items():
        if key in sampling.model_fields_set and getattr(sampling, key) != value:
            message = "fields that follow [stations] are always correlated. Remove this key."
            problems.add(message, FILE, column=f"sampling.{key}")
    return sampling.model_copy(update=needed)


def read_stations(
    settings: StationSettings, geounits: pd.DataFrame, ground: Ground, reading: Reading
) -> Stations:
    """A reader gives a row for each record: its `station`, `lon`, `lat`, `is_felt`, `vs30`,
    `measure`, `value`, `sigma` and `is_flagged`, and any further columns of the ground.
    """
    records = _usable(_read(settings, reading), settings, reading)
    records = records.sort_values(["lon", "lat", "station", "value"], ignore_index=True)
    records["place"] = _places(records, settings.label)
    places = records.groupby("place").first()
    measures = in_order([*records["measure"], *RELATED_MEASURES, "mmi"])
    observed, sigma, is_flagged = _merged(records, measures)
    _convert_intensities(observed, sigma, is_flagged, measures)
    kept = [own for own in range(len(measures)) if not np.isnan(observed[:, own]).all()]
    if (repeated := records["station"].groupby(records["place"]).nunique() > 1).any():
        reading.assumptions.append(
            f"Stations within {1000 * _SAME_PLACE_KM:g} m count as one, with the geometric mean "
            f"of their records: {listed(places['station'][repeated])}."
        )
    return Stations(
        settings,
        tuple(places["station"]),
        places["lon"].to_numpy(),
        places["lat"].to_numpy(),
        places["is_felt"].to_numpy(bool),
        _ground(places, geounits, ground, settings, reading),
        tuple(measures[own] for own in kept),
        observed[:, kept],
        sigma[:, kept],
        is_flagged[:, kept],
    )


def _read(settings: StationSettings, reading: Reading) -> pd.DataFrame:
    label = settings.label
    read = reading.foreign.stations.get(Path(label.strip().lower().removesuffix(".gz")).suffix)
    records: Any = read and read(path := find_file(label, reading.folder), label, reading.problems)
    if records is not None:
        reading.files.append(path)
        return records
    with reading.apart() as problems:
        table = open_stations(settings.file, label, reading)
        return read_station_table(table, reading.foreign, problems)


def _usable(records: pd.DataFrame, settings: StationSettings, reading: Reading) -> pd.DataFrame:
    if (is_zero := records["value"] <= 0).any():
        reading.problems.warn(
            f"{settings.label}: a record of zero is taken as missing, at "
            f"{listed(dict.fromkeys(records['station'][is_zero]))}."
        )
    records = records[~is_zero & (settings.felt_reports | ~records["is_felt"])]
    if records["is_flagged"].all():
        message = "there is no record to use. Check the values, their flags and felt_reports."
        raise InputError(Problem(message, settings.label))
    is_mmi = records["measure"] == "mmi"
    # Motion that was converted from a felt report is no better than the conversion.
    converted = {
        name: float(worden_2012_motion(name, np.array(6.0), np.array(_FELT_SIGMA))[1])
        for name in RELATED_MEASURES
    }
    unstated = records["measure"].map(converted).fillna(converted["sa10"]) * records["is_felt"]
    return records.assign(
        value=np.where(is_mmi, records["value"], np.log(records["value"])),
        sigma=np.where(
            records["sigma"].isna(), np.where(is_mmi, _FELT_SIGMA, unstated), records["sigma"]
        ),
    )


def _places(records: pd.DataFrame, label: str) -> IntArray:
    """Instruments at one place are one station, and so are felt reports."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    points = points_km(records["lon"].to_numpy(), records["lat"].to_numpy())
    points, index = np.unique(
        np.column_stack([points, records["is_felt"]]), axis=0, return_inverse=True
    )
    limits.check_count(len(points), limits.MAX_STATIONS, "stations", label, "Keep the nearest.")
    pairs = KDTree(points).query_pairs(_SAME_PLACE_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    return np.asarray(pd.factorize(connected_components(links)[1][index.ravel()])[0])


def _merged(
    records: pd.DataFrame, measures: tuple[str, ...]
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Repeats may be copies of each other, so their mean is no surer than the best of them."""
    keys = ["place", "measure"]
    records = records[records["is_flagged"] == records.groupby(keys)["is_flagged"].transform("min")]
    weight = np.maximum(records["sigma"], _LEAST_WEIGHED_SIGMA) ** -2
    groups = records.assign(weight=weight, value=weight * records["value"]).groupby(keys)

    def table(values: pd.Series) -> FloatArray:
        return values.astype(float).unstack().reindex(columns=measures).to_numpy(copy=True)

    observed = table(groups["value"].sum() / groups["weight"].sum())
    return observed, table(groups["sigma"].min()), table(groups["is_flagged"].min()) == 1


def _convert_intensities(
    observed: FloatArray, sigma: FloatArray, is_flagged: BoolArray, measures: tuple[str, ...]
) -> None:
    """Motion where only intensity is known, and intensity where only motion is."""
    mmi, has = measures.index("mmi"), ~np.isnan(observed)
    rows = (observed[:, mmi] >= _LEAST_CONVERTED_MMI) & (has.sum(axis=1) == 1)
    for name in RELATED_MEASURES:
        own = measures.index(name)
        motion, sigma[rows, own] = worden_2012_motion(name, observed[rows, mmi], sigma[rows, mmi])
        observed[rows, own], is_flagged[rows, own] = np.log(motion), is_flagged[rows, mmi]
    for name in ("pgv", "pga"):
        own = measures.index(name)
        rows = np.isnan(observed[:, mmi]) & has[:, own] & ~is_flagged[:, own]
        observed[rows, mmi] = worden_2012(name, np.exp(observed[rows, own]))
        sigma[rows, mmi] = worden_2012_sigma(name)


def _ground(
    places: pd.DataFrame,
    geounits: pd.DataFrame,
    ground: Ground,
    settings: StationSettings,
    reading: Reading,
) -> Ground:
    """What a station does not state comes from the nearest geounit."""
    from scipy.spatial import KDTree

    known = geounits[["lon", "lat"]].fillna(0.0).to_numpy().T
    away_km, nearest = KDTree(points_km(*known)).query(points_km(places["lon"], places["lat"]))
    near, vs30 = ground.take(nearest), places["vs30"].to_numpy(float)
    is_borrowed = np.isnan(vs30) & (away_km <= _NEAR_KM)
    if np.isnan(vs30).any():
        stated = vs30[~np.isnan(vs30)]
        typical = settings.vs30 or float(np.median(stated if len(stated) else near.sites.vs30))
        is_borrowed &= settings.vs30 is None
        counts = f"{is_borrowed.sum():,} take a geounit's within {_NEAR_KM:g} km, and "
        reading.problems.warn(
            f"{settings.label}: {np.isnan(vs30).sum():,} station(s) have no Vs30. "
            f"{counts * bool(is_borrowed.any())}"
            f"{(np.isnan(vs30) & ~is_borrowed).sum():,} take {typical:.0f} m/s."
        )
        vs30 = np.where(is_borrowed, near.sites.vs30, np.nan_to_num(vs30, nan=typical))
    inputs = {}
    for name in set(SITE_INPUTS) - {"vs30"}:
        blank = np.full(len(places), np.nan)
        own = np.asarray(places.get(SITE_COLUMNS.get(name, name), blank), dtype=float)
        is_local = name in (*SOIL_INPUTS, "vs30measured")
        other = np.where(is_borrowed | (not is_local), near.inputs.get(name, blank), np.nan)
        inputs[name] = np.where(np.isnan(own), other, own)
    return Ground(classify(vs30), inputs)
