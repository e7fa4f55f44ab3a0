import warnings

import pandas as pd
import pytest

from lossengine.predict import predict_ground_motion


@pytest.fixture
def table(reference):
    """A reference table by name."""
    return lambda name: pd.read_csv(reference / "gmpe" / f"{name}.csv")


@pytest.fixture
def motion():
    """`predict_ground_motion` without its warnings, for rows outside a model's range."""

    def predict(model, rows=None, **columns):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return predict_ground_motion(model, columns if rows is None else rows)

    return predict
