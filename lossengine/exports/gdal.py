"""Writing a layer or a table in one of GDAL's formats."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from lossengine.tables.writing.columns import column_types
from lossengine.text_dtype import TEXT


def write_layer(frame: pd.DataFrame, path: Path, driver: str, **options: Any) -> None:
    """Write through GDAL, whose failures (a full disk, mostly) become OSError."""
    types = column_types(frame.drop(columns="geometry", errors="ignore"))
    plain = {name: TEXT for name, kind in types.items() if kind in ("text", "category")}
    try:
        pyogrio.write_dataframe(frame.astype(plain), path, driver=driver, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"{path.name} failed ({str(error)[-200:]})") from error
