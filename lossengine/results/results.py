"""The results of a run: its tables, the geounits' geometry and what run.json records."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from lossengine.errors import InputError
from lossengine.results.folder import write_folder
from lossengine.results.formats import check_formats, export, files_of
from lossengine.results.store import FORMAT, MANIFEST, check_destination, read_store, write_store
from lossengine.run_info import RunInfo
from lossengine.text_dtype import with_text_dtype

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

WGS84 = "EPSG:4326"


class TableAttribute:
    """An attribute that gives the table of its own name, or None if the run has none."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, results: Any, owner: type) -> pd.DataFrame | None:
        return self if results is None else results.tables.get(self._name)


class Results:
    """What `lossengine.run` and `lossengine.read_results` return.

    Every table is an attribute: a DataFrame, or None if this kind of run has no such table.
    `geounits` is a GeoDataFrame. `tables` holds the plain DataFrames by name, `info` what
    run.json records, and `scenario` what was run (None for results read from a folder).
    `workers` and `scheduler` are those of the run, for an export that computes more.
    """

    ranges = TableAttribute()
    orders = TableAttribute()
    intensities = TableAttribute()
    summary = TableAttribute()
    branches = TableAttribute()
    building_types = TableAttribute()
    groups = TableAttribute()
    damage = TableAttribute()
    casualties = TableAttribute()
    ground_motion = TableAttribute()
    stations = TableAttribute()
    inspections = TableAttribute()
    before_inspections = TableAttribute()
    inspect_next = TableAttribute()
    drivers = TableAttribute()
    mapping = TableAttribute()
    outcomes = TableAttribute()
    exceedance = TableAttribute()
    loss_curve = TableAttribute()
    hazard_curves = TableAttribute()
    return_periods = TableAttribute()
    contributions = TableAttribute()
    group_curves = TableAttribute()
    event_losses = TableAttribute()
    lifelines = TableAttribute()
    systems = TableAttribute()
    facilities = TableAttribute()
    beds = TableAttribute()
    recovery = TableAttribute()
    cut_off = TableAttribute()

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        geometry: "GeoSeries | None",
        info: Mapping[str, Any],
        scenario: Any = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.tables = {name: with_text_dtype(table) for name, table in tables.items()}
        self.info = cast(RunInfo, dict(info))
        self.scenario, self.workers, self.scheduler = scenario, workers, scheduler
        self._geometry = geometry

    @cached_property
    def geounits(self) -> "GeoDataFrame":
        """The geounits with the user's geometry and CRS, else as points in WGS 84."""
        import geopandas

        table, given = self.tables["geounits"], self._geometry
        if given is None:
            shapes = geopandas.points_from_xy(table["lon"], table["lat"], crs=WGS84)
        else:
            shapes = given.array if given.crs else given.set_crs(WGS84).array
        table = table.rename(columns={"geometry": "input_geometry"})
        return geopandas.GeoDataFrame(table, geometry=shapes)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the input or the results."""
        return list(self.info.get("warnings", ()))

    def write(self, folder: str | Path, formats: str | Iterable[str] | None = None) -> Path:
        """Write the results, whole or not at all, and return the folder.

        `formats` are csv, gpkg and html unless given; `lossengine list formats` has the others.
        Earlier results in the folder are replaced and other files in it are kept.
        Of a result that you have edited, a copy stays, such as summary.old-1.csv.
        A folder that holds only other files raises InputError, and a failed write OSError.
        A column that was added to `geounits` is written to the GIS files.
        """
        folder = Path(folder).expanduser()
        chosen = check_formats(formats)
        check_destination(folder, files_of(chosen))
        view = self._for_export()

        def write_all(staged: Path) -> dict[str, Any]:
            stored = write_store(self.tables, self._geometry, staged, chosen)
            for name in chosen:
                export(view, name, staged)
            return {**self.info, "format": FORMAT, **stored}

        write_folder(folder, MANIFEST, write_all)
        return folder

    def _for_export(self) -> "Results":
        """A copy with the columns that the user added to `geounits`, but with no other edit.

        An edited result would make two formats disagree.
        """
        view = copy(self)
        if (edited := vars(view).pop("geounits", None)) is None:
            return view
        layer = view.geounits
        added = pd.DataFrame(edited[[name for name in edited if name not in layer]])
        if not added.columns.empty:
            names = pd.Index([*layer.columns, *map(str, added.columns)]).str.lower()
            ids = pd.Index(edited.get("geounit", edited.index))
            if names.has_duplicates or ids.has_duplicates or not ids.isin(layer["geounit"]).all():
                raise InputError(
                    "A column added to results.geounits cannot be written. Give each a name that "
                    "differs from the others by more than its case, and leave the ids as they are."
                )
            added = added.set_axis(ids).rename(columns=str).reindex(layer["geounit"])
            view.geounits = layer.join(added.set_axis(layer.index))
        return view

    # What shows results lies above them, so it is found by name, as an export is.
    def __repr__(self) -> str:
        return str(resolve_name("lossengine.report.notebook:results_text")(self))

    def _repr_html_(self) -> str:
        return str(resolve_name("lossengine.report.notebook:results_html")(self))


def read_results(folder: str | Path) -> Results:
    """Read the results that a run wrote to `folder`, whichever formats it was asked for."""
    return Results(*read_store(Path(folder).expanduser()))
