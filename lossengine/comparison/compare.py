"""What a retrofit or another assumption changes: the results of run A minus those of run B."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from lossengine.comparison import differences
from lossengine.comparison.benefit_cost import (
    DISCOUNT_RATE,
    YEARS,
    benefit_cost,
    check_terms,
)
from lossengine.comparison.comparable import (
    Side,
    check_comparable,
    comparison_warnings,
    model_warnings,
    shared_quantities,
)
from lossengine.comparison.text import comparison_html, comparison_text
from lossengine.errors import issue_warnings
from lossengine.presentation.quantities import headline
from lossengine.results.folder import write_folder
from lossengine.results.results import Results, TableAttribute
from lossengine.results.store import FORMAT, read_store
from lossengine.tables.writing.csv_files import write_csv
from lossengine.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MANIFEST = "comparison.json"
_TABLES_READ = ("summary", "geounits", "building_types", "groups", "loss_curve")
_RECORDED = ("name", "version", "kind", "seed", "inputs", "warnings")


class Comparison:
    """What `compare` returns. Each quantity has the columns `_a`, `_b` and `_avoided` (A minus B).

    `summary`, `geounits` (a GeoDataFrame) and `building_types` are always there. `groups` is None
    without a grouping that both runs have, `loss_curve` without annual results, and
    `benefit_cost` without a cost. `tables` holds them by name.
    `warnings` says what was left out, and what differs between the runs besides the buildings.
    """

    summary = TableAttribute()
    building_types = TableAttribute()
    groups = TableAttribute()
    loss_curve = TableAttribute()
    benefit_cost = TableAttribute()

    def __init__(self, differences: Results) -> None:
        self._differences = differences
        self.tables, self.info = differences.tables, differences.info
        self.geounits, self.warnings = differences.geounits, differences.warnings

    @property
    def benefit_cost_ratio(self) -> float | None:
        """The present value of the building loss avoided over the cost, if a cost was given."""
        if self.benefit_cost is None:
            return None
        return float(self.benefit_cost.set_index("quantity").loc["benefit_cost_ratio", "value"])

    def plot_map(self, column: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Map a column of `geounits`: by default the loss avoided, else the damage avoided."""
        from lossengine.plots.maps import plot_map

        return plot_map(self._differences, column or self._map_columns()[0], ax)

    def write(self, folder: str | Path) -> Path:
        """Write the tables as CSV, a GeoPackage and a map of each main result; return the folder.

        The files appear whole or not at all, as those of `Results.write` do.
        """
        folder = Path(folder).expanduser()
        write_folder(folder, _MANIFEST, self._write_files)
        return folder

    def __repr__(self) -> str:
        return comparison_text(self.tables, self.info)

    def _repr_html_(self) -> str:
        return comparison_html(self.tables, self.info)

    def _map_columns(self) -> list[str]:
        quantities = list(self.tables["summary"]["quantity"])
        main = sorted(headline(quantities) or quantities[:1], key=lambda name: "mdr" in name)
        return [f"{name}_avoided" for name in main]

    def _write_files(self, folder: Path) -> dict[str, Any]:
        from lossengine.exports.geopackage import write_geopackage
        from lossengine.plots.maps import save_map

        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        view, columns = (
            Results(self.tables, self._differences._geometry, self.info),
            self._map_columns(),
        )
        write_geopackage(view, folder / "comparison.gpkg", columns)
        for column in columns:
            save_map(view, column, folder / f"{column}.png")
        return dict(self.info)


def compare(
    a: Results | str | Path,
    b: Results | str | Path,
    *,
    cost: float | None = None,
    discount_rate: float = DISCOUNT_RATE,
    years: float = YEARS,
) -> Comparison:
    """What B avoids of the losses in A. Each is a `Results` or a folder of results.

    With annual results, `cost` (of the retrofit, in the results' currency) adds the benefit-cost
    ratio over `years` at `discount_rate`, a fraction per year. Runs of different geounits,
    coverage or currency, or an annual run and one of an earthquake, raise InputError.
    """
    check_terms(cost, discount_rate, years)
    before, after = _run(a), _run(b)
    check_comparable(before, after)
    warnings = comparison_warnings(before, after)
    quantities = shared_quantities(before, after, warnings)
    currency = before.info.get("currency") or after.info.get("currency") or ""
    tables = {"summary": differences.regional(before, after, quantities, currency)}
    if cost is not None:
        avoided = tables["summary"].set_index("quantity")["avoided"].to_dict()
        tables["benefit_cost"] = benefit_cost(avoided, cost, discount_rate, years, currency)
    tables["geounits"] = differences.by_geounit(before, after, quantities)
    tables["building_types"] = differences.by_type(before, after, quantities)
    warnings += model_warnings(before, after, tables["building_types"])
    if any(each in after.info.get("groups", ()) for each in before.info.get("groups", ())):
        tables["groups"] = differences.by_group(before, after, quantities)
    if "loss_curve" in before.tables and "loss_curve" in after.tables:
        tables["loss_curve"] = differences.by_return_period(before, after)

    names = [run.info.get("name") for run in (before, after)]
    info: dict[str, Any] = {
        "format": FORMAT,
        "version": __version__,
        "name": names[0] if names[0] == names[1] else "A: {}; B: {}".format(*names),
        "currency": currency or None,
        "warnings": warnings,
        "a": _record(before, a),
        "b": _record(after, b),
    }
    info |= {
        key: before.info.get(key)
        for key in ("ruptures", "sources")
        if key in before.info and before.info.get(key) == after.info.get(key)
    }
    issue_warnings(warnings)
    return Comparison(Results(tables, before.geometry, info))


def _run(source: Results | str | Path) -> Side:
    if isinstance(source, Results):
        return Side(source.tables, source._geometry, source.info, lambda: source.tables["damage"])
    folder = Path(source).expanduser()
    return Side(
        *read_store(folder, _TABLES_READ), lambda: read_store(folder, ["damage"])[0]["damage"]
    )


def _record(run: Side, source: Results | str | Path) -> dict[str, Any]:
    folder = None if isinstance(source, Results) else str(source)
    return {"folder": folder} | {key: run.info.get(key) for key in _RECORDED}
