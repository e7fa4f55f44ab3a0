"""Results as OpenQuake's aggrisk, avg_losses, avg_damages, aggcurves and risk_by_event."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.buildings.functions import AMOUNTS, IMPACTS
from lossengine.constants import TIMES
from lossengine.errors import InputError
from lossengine.interop.openquake.job.keys import COMPONENTS, CONSEQUENCES, LOSS_TYPES
from lossengine.results.results import Results
from lossengine.tables.writing.csv_files import write_csv
from lossengine.text_dtype import TEXT
from lossengine.version import __version__

_PLACE = {"asset_lon": "lon", "asset_lat": "lat"}
_EXACT = ["lon", "lat", "return_period"]  # the other figures get the seven digits of a single


class OutputColumn(NamedTuple):
    """One of OpenQuake's figures: the mean of our `quantities`, out of that of the `amounts`."""

    loss_type: str
    name: str  # `loss`, a damage state or a consequence
    quantities: list[str]
    amounts: list[str]  # none for a damage state


def columns_of(results: Results) -> list[OutputColumn]:
    """The output's columns. People are the mean over the times of day, as time_event = avg."""
    given = {name.removeprefix("annual_") for name in results.tables["summary"]["quantity"]}

    def column(loss_type: str, name: str, ours: str) -> OutputColumn:
        if ours in ("deaths", "injured"):
            times = [time for time in TIMES if f"{ours}_{time}" in given]
            people = [f"occupants_{time}" for time in times]
            return OutputColumn(loss_type, name, [f"{ours}_{time}" for time in times], people)
        return OutputColumn(
            loss_type, name, [ours] * (ours in given), [(AMOUNTS | IMPACTS).get(ours, "value")]
        )

    if states := results.info["damage_states"]:
        found = [
            OutputColumn(part, state, [count] * (count in given), [])
            for part in COMPONENTS
            for state in states
            for count in [f"{part}_buildings_{state}".removeprefix("structural_")]
        ]
        found += [column("structural", name, ours) for name, ours in CONSEQUENCES.items()]
    else:
        has_parts = bool(given & {"structural_loss", "nonstructural_loss"})
        types = LOSS_TYPES | ({} if has_parts else {"structural": "loss"})
        whole = "+".join(name for name in COMPONENTS[:2] if types[name] in given)
        found = [column(name, "loss", ours) for name, ours in types.items()]
        found = sorted([*found, column(f"{whole}_ins", "loss", "insured_loss")])
    return [each for each in found if each.quantities]


def write_openquake(results: Results, folder: Path) -> None:
    if not results.info["scenario"].get("results", {}).get("itemised"):
        raise InputError(
            "OpenQuake's files need every result for every row. Add itemised = true under "
            "[results], and run again."
        )
    for name, table in _Tables(results).all():
        comment = (
            f"#{',' * max(table.shape[1] - 1, 1)}\"generated_by='lossengine {__version__}'\"\n"
        )
        figures = table.select_dtypes(float).columns.difference(_EXACT)
        write_csv(table.astype(dict.fromkeys(figures, np.float32)), folder / f"{name}.csv", comment)


class _Tables:
    """Amounts are over `[annual] export_years`. With several branches, a table has their mean."""

    def __init__(self, results: Results) -> None:
        self.tables, self.info, self.columns = results.tables, results.info, columns_of(results)
        self.is_annual = results.info["kind"] == "annual"
        self.years = results.info["scenario"].get("annual", {}).get("export_years", 1.0)
        self.has_branches = len(self.tables["branches"]) > 1
        self.has_states = bool(results.info["damage_states"])
        self.assets = self._assets()

    def all(self) -> Iterator[tuple[str, pd.DataFrame]]:
        stats = "-stats" * self.has_branches
        if self.has_branches and not self.info["scenario"].get("annual", {}).get("export_chances"):
            branches = self._means(self.tables["branches"]).assign(
                **self.assets.filter(self.amounts).sum()
            )
            yield "aggrisk", self._aggrisk(branches, pd.DataFrame({"rlz_id": branches.index}))
        for grouping in (list[str](), *self.info["groups"]):
            by = [name.removeprefix("input_") for name in grouping]
            ending = "".join(f"-{_file_name(name)}" for name in by)
            sums, labels = self._groups(by)
            yield f"aggrisk{stats}{ending}", self._aggrisk(sums, self._with_stat(labels))
            if self.is_annual and len(curves := self._aggcurves(by, sums, labels)):
                yield f"aggcurves{stats}{ending}", curves
        name = "avg_damages" if self.has_states else "avg_losses"
        yield f"{name}-{'mean' if self.has_branches else 'rlz-000'}", self._by_asset()
        if len(events := self._by_event()):
            yield "risk_by_event", events

    @property
    def amounts(self) -> list[str]:
        return list(dict.fromkeys(["buildings", *(a for c in self.columns for a in c.amounts)]))

    def _means(self, table: pd.DataFrame) -> pd.DataFrame:
        names = dict.fromkeys(name for column in self.columns for name in column.quantities)
        start = "annual_" * self.is_annual
        return pd.DataFrame(
            {name: table[start + name].astype(float) * self.years for name in names}
        )

    def _assets(self) -> pd.DataFrame:
        """A row for each exposure row, whose types are added up."""
        damage = self.tables["damage"]
        damage = damage.rename(
            columns=lambda name: (
                name.removeprefix("input_") if name.removeprefix("input_") not in damage else name
            )
        )
        wanted = [name for by in self.info["groups"] for name in by]
        self.tags = list(self.info["scenario"]["results"]["keep"])
        labels = damage.filter(["id", "geounit", *self.tags, *wanted])
        labels = labels.assign(taxonomy=damage.get("class", damage["building_type"]))
        places = self.tables["geounits"].set_index("geounit").filter(["lon", "lat", *wanted])
        place = damage["geounit"].astype("category").cat
        places = places.reindex(place.categories).iloc[place.codes].set_index(labels.index)
        own = {ours: labels[own].astype(float) for own, ours in _PLACE.items() if own in labels}
        labels = labels.assign(**places.drop(columns=labels.columns, errors="ignore")).assign(**own)
        sums = self._means(damage).assign(**damage.filter(self.amounts))
        if self.info["scenario"].get("annual", {}).get("export_chances"):
            sums = self._as_chances(sums)
        row = labels[["id", "geounit", "taxonomy"]]
        if not (is_first := (row != row.shift()).any(axis=1)).all():
            labels = labels[is_first].reset_index(drop=True)
            sums = sums.groupby(is_first.cumsum() - 1).sum(min_count=1)
        return labels.join(sums)

    def _as_chances(self, sums: pd.DataFrame) -> pd.DataFrame:
        """Each building in the worst state that it reaches in the time, for Poisson earthquakes."""
        count = sums["buildings"].where(sums["buildings"] > 0, 1.0)
        for loss_type in COMPONENTS:
            states = [
                c.quantities[0] for c in self.columns if c.loss_type == loss_type and not c.amounts
            ]
            times, worse = 0.0, 0.0
            for name in reversed(states):
                times = times + sums[name] / count
                reached = -np.expm1(-times) * count
                sums[name], worse = reached - worse, reached
        return sums

    def _groups(self, by: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        covered = self.assets.dropna(subset=self.columns[0].quantities)
        numbers = covered.filter([*self.amounts, *(q for c in self.columns for q in c.quantities)])
        numbers = numbers.loc[:, ~numbers.columns.duplicated()]
        if not by:
            return numbers.sum().to_frame().T, pd.DataFrame(index=[0])
        if lacking := [name for name in by if name not in covered]:
            raise InputError(
                f"OpenQuake's files need {', '.join(lacking)} under [results] keep. Add it."
            )
        sums = numbers.groupby([covered[name].astype(TEXT).fillna("(blank)") for name in by]).sum()
        return sums.reset_index(drop=True), sums.index.to_frame(index=False)

    def _with_stat(self, labels: pd.DataFrame) -> pd.DataFrame:
        labels = labels.rename(columns=_tag_name)
        return labels.assign(stat="mean") if self.has_branches else labels

    def _by_loss_type(self, sums: pd.DataFrame) -> Iterator[tuple[str, dict[str, pd.Series]]]:
        for loss_type in dict.fromkeys(column.loss_type for column in self.columns):
            own = [column for column in self.columns if column.loss_type == loss_type]
            values = {each.name: sums[each.quantities].mean(axis=1) for each in own}
            if (states := [each.name for each in own if not each.amounts]) and "buildings" in sums:
                values = {"no_damage": sums["buildings"] - sum(values[s] for s in states)} | values
            yield loss_type, values

    def _aggrisk(self, sums: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
        amounts, tables = {each[:2]: each.amounts for each in self.columns}, []
        for loss_type, values in self._by_loss_type(sums):
            columns = {"loss_type": loss_type, **labels}
            if loss_type == "occupants":
                first, *others = amounts[loss_type, "loss"]
                columns["loss_type"] = "occupants_avg" if others else first
            for name, value in values.items():
                if own := amounts.get((loss_type, name)):
                    ratio = value / sums.reindex(columns=own).mean(axis=1)
                    columns |= {f"{name}_value": value, f"{name}_ratio": ratio}
                else:
                    columns[name] = value
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def _by_asset(self) -> pd.DataFrame:
        tags = sorted({*self.tags, "taxonomy"} - {*_PLACE, "id"})
        table = self.assets[["id", *tags, "lon", "lat"]].rename(
            columns=lambda n: "asset_id" if n == "id" else _tag_name(n)
        )
        for loss_type, values in self._by_loss_type(self.assets):
            for name, value in values.items():
                table[loss_type if name == "loss" else f"{loss_type}-{name}"] = value
        return table

    def _by_event(self) -> pd.DataFrame:
        """A row for each event. A drawn one stands for its `annual_rate`."""
        table = self.tables.get("event_losses" if self.is_annual else "outcomes")
        if table is None or not all(q in table for c in self.columns for q in c.quantities):
            return pd.DataFrame()
        ids = table["event"] if self.is_annual else self.info.get("events") or np.arange(len(table))
        table = table.iloc[: len(ids)]
        extra = table.filter(["annual_rate"] if self.is_annual else ["weight"] * self.has_branches)
        return pd.concat(
            pd.DataFrame({"event_id": ids, **values, "loss_type": loss_type, **extra})
            for loss_type, values in self._by_loss_type(table)
        )

    def _aggcurves(self, by: list[str], sums: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
        """The loss curves: `ep` by the rate of one earthquake, `oep` and `aep` by yearly chance."""
        if (curves := self.tables.get("group_curves" if by else "loss_curve")) is None:
            return pd.DataFrame()
        curves = curves[curves["grouping"] == ", ".join(by)] if by else curves
        curves = curves.rename(columns={f"input_{name}": name for name in by})
        periods = np.unique(curves["return_period_years"])
        by_chance = {
            p: q
            for p in periods[periods > 1]
            for q in periods
            if np.isclose(q, -1 / np.log1p(-1 / p), rtol=1e-12)
        }
        asked = [p for p in periods if p not in by_chance.values()]
        rows = labels.join(sums.filter(self.amounts)).merge(
            pd.DataFrame({"return_period": asked}), how="cross"
        )
        kinds = {"": ("", rows["return_period"])}
        if by_chance:
            equivalent = rows["return_period"].map(by_chance)
            kinds |= {"_aep": ("_year_total", equivalent), "_oep": ("", equivalent)}
        tables: dict[str, pd.DataFrame] = {}
        for column in self.columns:
            if column.amounts and len(column.quantities) == 1 and column.quantities[0] in curves:
                table = tables.setdefault(
                    column.loss_type,
                    self._with_stat(
                        rows[[*by, "return_period"]].assign(loss_type=column.loss_type)
                    ),
                )
                for kind, (ending, period) in kinds.items():
                    found = rows[by].assign(return_period_years=period).merge(curves, how="left")
                    name = column.name.replace("losses", "loss") + kind
                    table[f"{name}_value"] = value = found[column.quantities[0] + ending]
                    table[f"{name}_ratio"] = value / rows.get(column.amounts[0], np.nan)
        return pd.concat(tables.values(), ignore_index=True) if tables else pd.DataFrame()


def _tag_name(name: str) -> str:
    return "site_id" if name == "geounit" else name.removeprefix("tag_")


def _file_name(name: str) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in _tag_name(name))
