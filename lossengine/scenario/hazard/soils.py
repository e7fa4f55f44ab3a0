"""A branch of [soil]: the ground under each geounit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.amplification import Amplification
from lossengine.demand.sites import CLASS_VS30, Sites, classify
from lossengine.errors import InputError, Problem
from lossengine.hazard.gmpe.base import SITE_COLUMNS as MODEL_NAMES
from lossengine.hazard.gmpe.base import SITE_INPUTS
from lossengine.scenario.hazard.amplification import read_amplification
from lossengine.scenario.hazard.settings import SoilSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.geounits import check_unique, positions_of
from lossengine.scenario.region.site_columns import (
    MODEL_COLUMNS,
    SITE_COLUMNS,
    ZONE,
    read_model_columns,
    read_site_columns,
)

NO_GROUND = f"Give vs30 in m/s, or one of {', '.join(CLASS_VS30)}."


@dataclass(frozen=True, eq=False)
class Ground:
    """`inputs` are the other site values, under the names that ground-motion models use."""

    sites: Sites
    inputs: Mapping[str, FloatArray]
    amplification: Amplification | None = None

    @property
    def is_known(self) -> bool:
        return not np.isnan(self.sites.vs30).all()

    def take(self, index: IntArray | slice) -> "Ground":
        inputs = {name: values[index] for name, values in self.inputs.items()}
        return Ground(
            self.sites.take(index), inputs, self.amplification and self.amplification.take(index)
        )


def read_ground(settings: SoilSettings, geounits: pd.DataFrame, reading: Reading) -> Ground:
    frame = geounits.filter([*SITE_COLUMNS, *MODEL_COLUMNS])
    if settings.file is not None:
        other = _read_soil_file(settings.file, geounits["geounit"], reading)
        frame = frame.filter(MODEL_COLUMNS).assign(**other)
    vs30 = frame["vs30"].to_numpy(float) if "vs30" in frame else np.full(len(geounits), np.nan)
    classes = {
        scheme: pd.Index(list(typical)).get_indexer(frame[scheme])
        for scheme, typical in CLASS_VS30.items()
        if scheme in frame
    }
    if classes and np.isnan(vs30).any():
        for scheme in classes:
            typical = ", ".join(f"{name} {v:g}" for name, v in CLASS_VS30[scheme].items())
            reading.assumptions.append(f"Where only {scheme} is given, Vs30 is {typical} m/s.")
    columns = {name: MODEL_NAMES.get(name, name) for name in SITE_INPUTS if name != "vs30"}
    inputs = {name: frame[c].to_numpy(float) for name, c in columns.items() if c in frame}
    functions = None
    if settings.amplification is not None:
        places = geounits[["geounit", "lon", "lat"]].assign(
            **frame.filter([ZONE]).set_axis(geounits.index)
        )
        functions = read_amplification(settings.amplification, places, reading)
    return Ground(classify(vs30, classes), inputs, functions)


def _read_soil_file(source: object, geounit_ids: pd.Series, reading: Reading) -> pd.DataFrame:
    table = reading.open(source, "soil", ("geounit", *SITE_COLUMNS, *MODEL_COLUMNS))
    if not any(map(table.has, SITE_COLUMNS)):
        raise InputError(Problem(f"the ground is not described. {NO_GROUND}", table.label))
    with reading.apart() as problems:
        ids = table.text("geounit", problems)
        check_unique(table, "geounit", ids, problems)
        frame = read_site_columns(table, problems).assign(**read_model_columns(table, problems))
        rows = positions_of(geounit_ids, ids)
        absent = geounit_ids[rows < 0].dropna()
        if len(absent) and table.has("geounit"):
            message = f"{len(absent):,} geounit(s), such as '{absent.iloc[0]}', have no row."
            problems.add(f"{message} List every geounit.", table.label, column="geounit")
    return frame.iloc[rows].reset_index(drop=True)
