"""Loss curves, from outcomes that happen independently of each other at annual rates."""

import numpy as np

from lossengine.arrays import FloatArray, IntArray

_BATCHES = 10  # of fields, between which a curve's standard error is measured
_CELLS, _ZOOM, _MOST_ZOOMS = 1024, 4, 24
_TILT = 10.0  # damps what wraps around in the transform to e^-20 (Grübel & Hermesmeier 1999)
ENDINGS = ("", "_se", "_year_total", "_year_total_se")


def loss_curves(
    values: FloatArray, rate: FloatArray, field: IntArray, fields: int, years: FloatArray
) -> dict[str, FloatArray]:
    """The curves of one earthquake and of a year's total, under their columns' `ENDINGS`.

    Each batch of fields gives its own curves, whose scatter gives the standard errors.
    """
    hurts = np.flatnonzero(values > 0)
    order = hurts[np.argsort(-values[hurts])]
    batches = min(fields, _BATCHES)
    values, rate, batch = values[order], rate[order], field[order] % batches
    scale = fields / np.bincount(np.arange(fields) % batches)
    parts = [(values[batch == b], rate[batch == b] * scale[b]) for b in range(batches)]
    single = np.array([one_earthquake(*part, years) for part in [(values, rate), *parts]])
    total = np.maximum(_year_totals(values, rate, batch, scale, years), single)
    found = (single[0], _error(single[1:]), total[0], _error(total[1:]))
    return dict(zip(ENDINGS, found, strict=True))


def one_earthquake(falling: FloatArray, rate: FloatArray, years: FloatArray) -> FloatArray:
    """What one earthquake reaches or passes once in each period. The values must fall."""
    return np.append(falling, 0.0)[np.searchsorted(np.cumsum(rate), (1 - 1e-9) / years)]


def _error(by_batch: FloatArray) -> FloatArray:
    if len(by_batch) < 2:
        return np.full(by_batch.shape[1], np.nan)
    error: FloatArray = by_batch.std(axis=0, ddof=1) / np.sqrt(len(by_batch))
    return error


def _year_totals(
    values: FloatArray, rate: FloatArray, batch: IntArray, scale: FloatArray, years: FloatArray
) -> FloatArray:
    """The total that a year passes with the chance 1 - exp(-1 / years): overall, then by batch.

    The distribution is found on ever finer grids, and each total is read from the last that holds
    it, so that it is good to about one part in `_CELLS / _ZOOM`.
    """
    found = np.zeros((1 + len(scale), len(years)))
    if not len(values):
        return found
    chance = -np.expm1(-1 / years)
    of_batches = np.bincount(batch, rate, len(scale)) * scale
    is_open = np.append(rate.sum(), of_batches)[:, None] > 1 / years  # else the total is 0
    top = 4 * (values[0] + (values * rate).sum() + 3 * np.sqrt((values**2 * rate).sum()))
    while (_beyond(values, rate, batch, scale, top)[:, -1] > chance.min()).any():
        top *= _ZOOM
    for _ in range(_MOST_ZOOMS):
        if not is_open.any():
            break
        beyond = _beyond(values, rate, batch, scale, top)
        cell = np.array([np.searchsorted(-row, -chance) for row in beyond])
        high, low = (
            np.take_along_axis(beyond, np.clip(cell + step, 0, _CELLS - 1), 1) for step in (-1, 0)
        )
        within = (high - chance) / np.where(high > low, high - low, np.inf)
        totals = np.maximum(cell - 0.5 + within, 0.0) * top / _CELLS
        found = np.where(is_open & (cell < _CELLS), totals, found)
        is_open &= cell < _CELLS / _ZOOM
        top /= _ZOOM
    return found


def _beyond(
    values: FloatArray, rate: FloatArray, batch: IntArray, scale: FloatArray, top: float
) -> FloatArray:
    """The chance that a year's total passes each cell of a grid from 0 to `top`.

    The total is compound Poisson, so its transform is the exponential of that of the rates.
    """
    place = np.minimum(values * (_CELLS / top), _CELLS)
    cell, size = place.astype(np.intp), _CELLS + 2
    index, upper = batch * size + cell, rate * (place - cell)  # shared so as to keep the mean
    rates = np.bincount(index, rate - upper, len(scale) * size)
    rates = (rates + np.bincount(index + 1, upper, len(rates))).reshape(-1, size)
    rates[:, 0] = 0.0
    rates = np.vstack([rates.sum(axis=0), rates * scale[:, None]])
    tilt = np.exp(-_TILT * np.arange(_CELLS) / _CELLS)
    transform = np.fft.rfft(rates[:, :_CELLS] * tilt, 2 * _CELLS) - rates.sum(1, keepdims=True)
    chances = np.fft.irfft(np.exp(transform))[:, :_CELLS] / tilt
    return np.minimum.accumulate(1 - np.cumsum(chances, axis=1), axis=1)
