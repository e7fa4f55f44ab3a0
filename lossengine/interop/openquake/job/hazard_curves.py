"""Hazard curves that a classical job is given, as maps with return periods."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, placed
from lossengine.interop.openquake.job.curves import measure_column
from lossengine.interop.openquake.job.ini import Job
from lossengine.tables.encoding import decode_file

KEY = "hazard_curves_file"
_MAPS = 60
_RAREST, _COMMONEST = 1e-7, 10.0  # rates per year
_STRONGEST_G = 5.0  # that a map may have
_STILL = 1e-6  # the shaking that is commoner than a curve's first level


class Curves(NamedTuple):
    places: pd.DataFrame
    measure: str
    levels: FloatArray
    rates: FloatArray  # site, level: of exceedance in a year
    years: float  # in which the file gives the chances


def read_curves(job: Job) -> list[Curves]:
    """Each file's curves. Its first line names its measure, and the time of its probabilities."""
    found: list[Curves] = []
    for path in job.files(KEY):
        comment = decode_file(path, path.name)[0].partition("\n")[0]
        imt = re.search(r"imt\W+(SA\([\d.]+\)|\w+)", comment)
        time = re.search(r"investigation_time=(\d+\.?\d*)", comment)
        if not imt:
            message = "the first line must name the measure, as in # imt='PGA'. Export it as CSV."
            raise InputError(Problem(message, path.name))
        years = float(time[1]) if time else job.number("investigation_time", positive=True)
        table = job.reading.open(path, path.name, ("lon", "lat", "depth"))
        named = {
            c: re.fullmatch(r"poe-(\d*\.?\d+(?:e-?\d+)?)", h) for c, h in table.headings.items()
        }
        levels = dict(sorted((float(match[1]), c) for c, match in named.items() if match))
        levels.pop(0.0, None)  # which every earthquake passes
        with job.reading.apart() as problems, placed(path.name):
            if len(levels) < 2 or not years:
                raise InputError("give two or more columns such as poe-0.1, and a time above 0.")
            chances = np.column_stack(
                [table.numbers(c, problems, minimum=0, maximum=1) for c in levels.values()]
            )
            rises = (np.diff(chances) > 1e-6).any(axis=1)
            table.report(rises, None, "this curve rises with the level. Check it.", problems)
            places = pd.DataFrame({n: table.numbers(n, problems).round(5) for n in ("lon", "lat")})
            if found and not places.equals(found[0].places):
                raise InputError("its sites are not those of the first file. List them alike.")
            rates = -np.log1p(-np.minimum(chances, 1 - 1e-16)) / years
            found.append(
                Curves(places, measure_column(imt[1]), np.array(list(levels)), rates, years)
            )
    return found


def as_maps(job: Job, sites: pd.DataFrame, used: pd.DataFrame) -> list[dict[str, Any]]:
    """The branches of [shaking], read from the curves on logarithmic scales."""
    curves = read_curves(job)
    rows = pd.Index(sites["geounit"]).get_indexer(used["geounit"])
    every = np.concatenate([each.rates[rows].ravel() for each in curves])
    every = every[every > 0].clip(_RAREST, _COMMONEST)
    if len(np.unique(every)) < 2:
        raise job.fault(KEY, "the curves are flat at every site with assets. Check them.")
    rates = np.geomspace(every.max(), every.min(), _MAPS)
    levels = {
        c.measure: np.array([_levels(c.levels, c.rates[n], rates) for n in rows]) for c in curves
    }
    levels |= {name: each.clip(max=_STRONGEST_G) for name, each in levels.items() if "_g" in name}
    job.reading.assumptions.append(
        f"The hazard curves are read at {_MAPS} return periods. Shaking below their first level "
        "does no harm, and that above their last level counts as that level, "
        f"or as {_STRONGEST_G:g} g."
    )
    return [
        {
            "name": f"map {n + 1}",
            "file": used[["geounit"]].assign(**{name: each[:, n] for name, each in levels.items()}),
            "site": "surface",
            "return_period_years": float(1 / rate),
        }
        for n, rate in enumerate(rates)
    ]


def _levels(levels: FloatArray, curve: FloatArray, rates: FloatArray) -> FloatArray:
    ln_rates = -np.log(np.maximum(curve, 1e-300))
    ln_levels = np.interp(-np.log(rates) + 1e-9, ln_rates, np.log(levels), left=np.log(_STILL))
    return np.exp(ln_levels)
