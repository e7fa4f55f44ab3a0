"""A run's tables, geometry and description, as the report, the plots and the exports take them."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from lossengine.text_dtype import with_text_dtype

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries


class Run:
    """`tables` holds DataFrames by name, and `info` what run.json records."""

    scenario: Any  # what was run, which only Results hold

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        geometry: "GeoSeries | None",
        info: Mapping[str, Any],
    ) -> None:
        self.tables = {name: with_text_dtype(table) for name, table in tables.items()}
        self.info = dict(info)
        self._geometry = geometry

    @cached_property
    def geounits(self) -> "GeoDataFrame":
        """The geounits with the user's geometry and CRS, else as points in WGS 84."""
        from lossengine.presentation.geometry import with_geometry

        return with_geometry(self.tables["geounits"], self._geometry)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the input or the results."""
        return list(self.info.get("warnings", ()))
