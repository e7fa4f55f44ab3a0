"""Fits each branch of the hazard to the stations, and conditions its shaking on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.engine.shaking.fields import between_event_share
from lossengine.engine.shaking.motions import Block, Motions
from lossengine.engine.shaking.predictions import Predictions
from lossengine.errors import InputError, Problem
from lossengine.hazard.fields.conditioning import (
    Conditioning,
    Correlation,
    Kriging,
    Records,
    informing,
    points_km,
)
from lossengine.hazard.fields.residuals import record_errors, split_sigma
from lossengine.hazard.fields.station_fit import FAR, FLAGGED, OUTLIER, USED
from lossengine.hazard.gmpe.base import DISTANCE_INPUTS
from lossengine.hazard.gmpe.validity import valid_ranges
from lossengine.hazard.measures import in_order, unit
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.stations import Stations


@dataclass(frozen=True, eq=False)
class StationFit:
    """One rupture and model. `table` has a row for each record, as the `stations` table does."""

    conditioning: dict[str, Conditioning]  # by measure
    table: pd.DataFrame


StationFits = dict[tuple[int, int], StationFit]  # by event and ground-motion model


def fit_stations(
    hazard: Hazard,
    motions: Motions,
    between: FloatArray | None = None,
    within: FloatArray | None = None,
) -> StationFits:
    """Fit each branch. `within` holds the stations' residuals, as (measure, station, field)."""
    if (stations := hazard.stations) is None:
        return {}
    is_clustered = bool(hazard.sampling and hazard.sampling.vs30_clustering)
    correlation = Correlation.of(hazard.measures.computed, is_clustered)
    pairs = np.unique(np.column_stack([motions.event, motions.gmpe]), axis=0).tolist()
    return {(e, g): _fit(hazard, stations, correlation, e, g, between, within) for e, g in pairs}


def _fit(
    hazard: Hazard,
    stations: Stations,
    correlation: Correlation,
    event: int,
    gmpe: int,
    between: FloatArray | None,
    within: FloatArray | None,
) -> StationFit:
    measures = hazard.measures.recorded[gmpe]
    records, table = _records(hazard, stations, event, gmpe)
    residual, is_used = table["residual"].to_numpy(), (table["status"] == USED).to_numpy()
    columns = residual[:, None]
    if hazard.sampling and between is not None and within is not None:
        shape = (len(stations.names) + 1, len(stations.measures))  # and one that all share
        errors = record_errors(hazard.sampling.seed, shape, hazard.fields)
        recorded = [stations.measures.index(name) for name in table["measure"]]
        drawn = records.tau[:, None] * between[records.measure, 0]
        drawn += records.phi[:, None] * within[records.measure, records.station]
        drawn += records.error[:, None] * errors[records.station, recorded]
        drawn += records.shared_error[:, None] * errors[-1, 0]
        columns = np.column_stack([residual, -drawn])

    place = records.station, np.array([measures.index(name) for name in table["measure"]])
    has = np.zeros((len(stations.names), len(measures)), dtype=bool)
    has[place] = is_used
    conditioning, found = {}, np.empty((5, len(residual)))
    for name in in_order((*hazard.measures.of_source[gmpe], *measures)):
        target = correlation.measures.index(name)
        chosen = np.flatnonzero(informing(name, measures, has)[place])
        kriging = Kriging(correlation, target, records.take(chosen))
        if name in hazard.measures.of_source[gmpe]:
            conditioning[name] = kriging.conditioning(columns[chosen])
        if len(own := np.flatnonzero(records.measure == target)):
            at = records.take(own)
            mean, variance = kriging.predict(residual[chosen], at)
            term = at.tau * kriging.conditioning(residual[chosen, None]).between(np.zeros(1, int))
            found[:, own] = mean, variance, mean, variance + at.error**2 + at.shared_error**2, term
            is_own = records.measure[chosen] == target
            found[2:4, chosen[is_own]] = np.array(kriging.left_out(residual[chosen]))[:, is_own]
    return StationFit(conditioning, _table(table, records, found))


def _records(
    hazard: Hazard, stations: Stations, event: int, gmpe: int
) -> tuple[Records, pd.DataFrame]:
    """The records of the measures that a model gives, with its predictions of them."""
    model, measures = hazard.events.gmpes[gmpe].value.model, hazard.measures.recorded[gmpe]
    settings = stations.settings
    if not measures:
        message = f"{model.name} gives none of the measures recorded. Choose another model."
        raise InputError(Problem(message, settings.label))
    at = Predictions(hazard, stations.lon, stations.lat, [stations.ground])
    block = Block(np.array([event]), gmpe, range(1), slice(0, 1))
    ((ln_median, sigma, tau, phi),) = at.predict(block, "surface", measures=measures)
    if tau is None or phi is None:
        tau, phi = split_sigma(sigma, between_event_share(hazard))
    ranges = {name: r[1] for name, r in valid_ranges(model).items() if name in DISTANCE_INPUTS}
    limits_km = {"rrup": settings.max_distance_km} if settings.max_distance_km else ranges
    is_far = np.zeros(len(stations.names), dtype=bool) | (
        False if at.is_beyond is None else at.is_beyond[:, 0]
    )
    for name in limits_km.keys() & at.distances.keys():
        is_far |= at.distances[name][:, 0] > limits_km[name]

    recorded = np.array([stations.measures.index(name) for name in measures])
    station, own = np.nonzero(~np.isnan(stations.observed[:, recorded]))
    cell, row = (station, recorded[own]), (own, station, 0)
    residual, error = stations.observed[cell] - ln_median[row], stations.sigma[cell]
    is_outlier = np.abs(residual) > settings.outlier_sigmas * np.hypot(sigma[row], error)
    reasons = [stations.is_flagged[cell], is_far[station], is_outlier]
    status = np.select(reasons, [FLAGGED, FAR, OUTLIER], USED)
    if not (status == USED).any():
        message = (
            f"no record is left for {model.name}: {is_far.sum():,} station(s) are too far from the "
            f"rupture, and {(status == OUTLIER).sum():,} record(s) are outliers. Check the units, "
            "the coordinates and the rupture, or raise max_distance_km or outlier_sigmas."
        )
        raise InputError(Problem(message, settings.label))
    table = pd.DataFrame(
        {
            "station": np.array(stations.names)[station],
            "kind": np.where(stations.is_felt[station], "felt", "instrument"),
            "lon": stations.lon[station],
            "lat": stations.lat[station],
            "vs30": stations.ground.sites.vs30[station],
            "rrup_km": at.distances["rrup"][station, 0],
            "measure": np.array(measures)[own],
            "status": status,
            "predicted": ln_median[row],
            "residual": residual,
        }
    )
    position = np.array([hazard.measures.computed.index(name) for name in measures])[own]
    points = points_km(stations.lon, stations.lat)[station]
    share = settings.felt_error_share * stations.is_felt[station]
    errors = error * np.sqrt(1 - share), error * np.sqrt(share)
    return Records(station, position, points, tau[row], phi[row], *errors), table


def _table(table: pd.DataFrame, records: Records, found: FloatArray) -> pd.DataFrame:
    mean, variance, left_out, left_out_variance, term = found
    predicted = table["predicted"].to_numpy()

    def in_units(shift: FloatArray) -> FloatArray:
        return np.where(table["measure"] == "mmi", predicted + shift, np.exp(predicted + shift))

    return table.drop(columns=["predicted", "residual"]).assign(
        unit=table["measure"].map(lambda name: unit(name) or "MMI"),
        observed=in_units(table["residual"].to_numpy()),
        observed_sigma=np.hypot(records.error, records.shared_error),
        predicted=in_units(np.zeros(len(table))),
        predicted_sigma=np.hypot(records.tau, records.phi),
        conditioned=in_units(mean),
        conditioned_sigma=np.sqrt(variance),
        left_out=in_units(left_out),
        left_out_sigma=np.sqrt(left_out_variance),
        event_term=term,
        tau=records.tau,
    )
