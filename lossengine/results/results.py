"""The results of a run: its tables, the geounits' geometry and what run.json records."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.presentation.quantities import describe_in, headline
from lossengine.presentation.run import Run
from lossengine.results.exports.registry import check_formats, export, files_of
from lossengine.results.folder import write_folder
from lossengine.results.store import FORMAT, MANIFEST, check_destination, read_store, write_store


class Table:
    """An attribute that gives the table of its own name, or None if the run has none."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, results: Any, owner: type) -> pd.DataFrame | None:
        return self if results is None else results.tables.get(self._name)


class Results(Run):
    """What `lossengine.run` and `lossengine.read_results` return.

    Every table is an attribute: a DataFrame, or None if this kind of run has no such table.
    `geounits` is a GeoDataFrame. `tables` holds the plain DataFrames by name, `info` what
    run.json records, and `scenario` what was run (None for results read from a folder).
    """

    ranges = Table()
    orders = Table()
    intensities = Table()
    summary = Table()
    branches = Table()
    building_types = Table()
    groups = Table()
    damage = Table()
    casualties = Table()
    ground_motion = Table()
    stations = Table()
    drivers = Table()
    mapping = Table()
    outcomes = Table()
    exceedance = Table()
    loss_curve = Table()
    hazard_curves = Table()
    contributions = Table()
    group_curves = Table()
    event_losses = Table()

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        geometry: Any,
        info: Mapping[str, Any],
        scenario: Any = None,
    ) -> None:
        super().__init__(tables, geometry, info)
        self.scenario = scenario

    def write(self, folder: str | Path, formats: str | Iterable[str] | None = None) -> Path:
        """Write the results, whole or not at all, and return the folder.

        `formats` are csv, gpkg and html unless given; `lossengine list formats` has the others.
        Earlier results in the folder are replaced and other files in it are kept.
        A folder that holds only other files raises InputError, and a failed write OSError.
        """
        folder = Path(folder).expanduser()
        chosen = check_formats(formats)
        check_destination(folder, files_of(chosen))
        # A fresh view, so that what a user did to `geounits` cannot make two formats disagree.
        view = Results(self.tables, self._geometry, self.info, self.scenario)

        def write_all(staged: Path) -> dict[str, Any]:
            stored = write_store(self.tables, self._geometry, staged, chosen)
            for name in chosen:
                export(view, name, staged)
            return self.info | {"format": FORMAT} | stored

        write_folder(folder, MANIFEST, write_all)
        return folder

    def __repr__(self) -> str:
        summary = self.tables["summary"].set_index("quantity")["mean"]
        lines = [f"Results of {self.info.get('name')!r}, {len(self.tables['geounits']):,} geounits"]
        for name in headline(summary.index):
            quantity = describe_in(self.info, name)
            lines.append(f"  {quantity.label}: {quantity.text(summary[name])}")
        if self.warnings:
            lines.append(f"  Warnings: {len(self.warnings)}, in .warnings")
        return "\n".join([*lines, f"  Tables: {', '.join(self.tables)}"])

    def _repr_html_(self) -> str:
        from lossengine.report.notebook import results_html

        return results_html(self)


def read_results(folder: str | Path) -> Results:
    """Read the results that a run wrote to `folder`, whichever formats it was asked for."""
    return Results(*read_store(Path(folder).expanduser()))
