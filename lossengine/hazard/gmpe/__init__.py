"""Ground-motion models: medians and sigmas of PGA, PGV and spectral acceleration."""

from lossengine.hazard.gmpe.base import GroundMotionModel, Prediction
from lossengine.hazard.gmpe.evaluate import predict, require
from lossengine.hazard.gmpe.listing import catalogue
from lossengine.hazard.gmpe.magnitude import native_magnitude
from lossengine.hazard.gmpe.registry import get_model, model_names
from lossengine.hazard.gmpe.validity import assumptions, count_outside, range_warning

__all__ = [
    "GroundMotionModel",
    "Prediction",
    "assumptions",
    "catalogue",
    "count_outside",
    "get_model",
    "model_names",
    "native_magnitude",
    "predict",
    "range_warning",
    "require",
]
