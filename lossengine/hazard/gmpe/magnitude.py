"""Magnitudes for models that were fitted to a scale other than Mw."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel

ML_TO_MS_SWITCH = 5.5  # Sabetta and Pugliese (1996) use Ms where both scales reach this

_MS_RELATION = "the global relations of Scordilis (2006)"
_ML_RELATION = "the Italian relation ML = (Mw - 1.145) / 0.812"
_RELATIONS = {
    "Ms": _MS_RELATION,
    "ML": _ML_RELATION,
    "ML/Ms": f"{_ML_RELATION} below Ms 5.5 and {_MS_RELATION} above",
}


def global_ms(mw: FloatArray) -> FloatArray:
    """Inverts Mw = 0.67 Ms + 2.07 and, where that crosses it at Ms 6.2, Mw = 0.99 Ms + 0.08.

    The relations are those of Scordilis (2006), Journal of Seismology 10, 225-236.
    """
    return np.minimum((mw - 2.07) / 0.67, (mw - 0.08) / 0.99)


def italian_ms(mw: FloatArray) -> FloatArray:
    """Ms from Mw for Italy's MPS04 map, as in hazardlib. Not for general use: 8 becomes 9."""
    return (mw - 1.938) / 0.673


def italian_ml(mw: FloatArray) -> FloatArray:
    """ML from Mw for Italy's MPS04 map, as in hazardlib. ML has no global relation."""
    return (mw - 1.145) / 0.812


def native_magnitude(
    model: GroundMotionModel, mw: FloatArray, ms: FloatArray, ml: FloatArray
) -> tuple[FloatArray, str | None]:
    """Magnitudes in the model's scale, and a note if any was converted. NaN means not given."""
    scale = model.magnitude_scale
    mw, ms, ml = (np.asarray(values, dtype=np.float64) for values in (mw, ms, ml))
    if scale == "Mw":
        return mw, None
    surface_wave = np.where(np.isnan(ms), global_ms(mw), ms)
    if scale == "ML/Ms":
        local = np.fmin(surface_wave, ml) < ML_TO_MS_SWITCH
    else:
        local = np.full(mw.shape, scale == "ML")
    given = np.where(local, ml, ms)
    magnitude = np.where(local, np.where(np.isnan(ml), italian_ml(mw), ml), surface_wave)
    if not np.isnan(given).any():
        return magnitude, None
    example = f" Mw {mw.item():g} became {magnitude.item():.2f}." if magnitude.size == 1 else ""
    keys = " and ".join(scale.lower().split("/"))
    return magnitude, (
        f"{model.name} takes {scale}, which was converted from Mw with {_RELATIONS[scale]}."
        f"{example} Give the rupture's {keys} to use a measured value."
    )
