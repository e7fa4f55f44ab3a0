"""ESRM20's published time histories: the records, the oscillators and their peak displacements."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.buildings.capacity import from_points
from lossengine.buildings.libraries import esrm20
from lossengine.buildings.types import Structure
from lossengine.bundled import parameter_rows
from lossengine.dynamics.records import Record, RecordSet


class Published(NamedTuple):
    records: RecordSet
    intensities: pd.DataFrame  # a row for each record
    structures: dict[str, Structure]
    peaks_m: pd.DataFrame  # record, class


def read_published(samples: Path) -> Published:
    folder = samples / "dynamics"
    table = pd.read_csv(folder / "records.csv", index_col="record")
    series = pd.read_parquet(folder / "accelerations.parquet").groupby("record")["acceleration_g"]
    records = [Record(str(n), g.to_numpy(float), table["dt_s"][n]) for n, g in series]
    peaks_m = pd.read_csv(folder / "peak_displacements_m.csv.gz", index_col="record")
    return Published(RecordSet("ESRM20's", tuple(records)), table, as_analysed(), peaks_m)


def as_analysed() -> dict[str, Structure]:
    """The published analyses dropped each curve's first row, even where it is not the origin."""
    curves = pd.DataFrame(parameter_rows("esrm20/capacity_curves.csv"))
    structures = {}
    for name, rows in curves.groupby("typology"):
        sd_m, sa_g = np.array(rows[["sd_m", "sa_g"]][1:], dtype=float).T
        row = esrm20.classes()[name]
        loops = "pinching-degrading" if row["degrading"].lower() in ("true", "1") else "pinching"
        curve = from_points(sd_m, sa_g, sd_m[0])
        structures[name] = Structure(curve, float(row["damping_pct"]), hysteresis=loops)
    return structures


def type_table(published: Published) -> pd.DataFrame:
    """The oscillators as they were analysed, with ESRM20's thresholds of displacement."""
    return pd.DataFrame(
        {
            "building_type": name,
            "like": name + esrm20.CAPACITY,
            "dy_m": each.capacity.dy_m,
            "points": "; ".join(
                f"{d} {a}" for d, a in zip(each.capacity.sd_m, each.capacity.sa_g, strict=True)
            ),
        }
        for name, each in published.structures.items()
    )
