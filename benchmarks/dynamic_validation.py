"""Every method, the oscillator and `derive` against ESRM20's published time histories.

    python benchmarks/dynamic_validation.py SAMPLES [oscillator] [methods] [fragility]

Prints the tables of docs/validation/methods.md.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from published_dynamics import Published, read_published, type_table

import lossengine
from lossengine.buildings.libraries import esrm20
from lossengine.constants import DAMAGE_STATES
from lossengine.dynamics.oscillator import NonlinearOscillator
from lossengine.hazard.measures import column, spectral
from lossengine.response.methods.registry import METHODS
from lossengine.threads import in_threads

PERIOD_BANDS_S = [0, 0.15, 0.3, 0.6, 1.0, np.inf]
DUCTILITY_BANDS = [1, 2, 4, 8, np.inf]
WHOLE_SPECTRUM_S = np.geomspace(0.02, 10, 60).round(3)


def pairs(published: Published) -> pd.DataFrame:
    """A row for each class and record."""
    rows = published.peaks_m.melt(var_name="name", value_name="published_m", ignore_index=False)
    curves = {name: each.capacity for name, each in published.structures.items()}
    for key in ("period_s", "dy_m", "du_m"):
        rows[key] = rows["name"].map({name: getattr(curve, key) for name, curve in curves.items()})
    return rows.reset_index()


def oscillator(published: Published) -> pd.DataFrame:
    def peaks_m(name: str) -> list[float]:
        structure = published.structures[name]
        building = NonlinearOscillator(structure, structure.hysteresis, structure.capacity.du_m)
        return [building.peak_m(record) for record in published.records.records]

    rows = pairs(published).assign(ours_m=np.ravel(in_threads(peaks_m, published.peaks_m.columns)))
    stands = rows["published_m"] < rows["du_m"]
    print(f"Collapse or not agrees in {(stands == (rows['ours_m'] < rows['du_m'])).mean():.1%}")
    rows = rows[stands]
    ratio = rows["ours_m"] / rows["published_m"]
    loops = rows["name"].map({name: each.hysteresis for name, each in published.structures.items()})
    groups = {"all": ratio, **dict(list(ratio.groupby(loops)))}
    groups["past yield"] = ratio[rows["published_m"] > rows["dy_m"]]
    return pd.DataFrame(
        {
            name: {"pairs": len(each), "median": each.median()}
            | {f"within {pct} %": ((each - 1).abs() <= pct / 100).mean() for pct in (2, 15)}
            for name, each in groups.items()
        }
    ).T


def methods(published: Published) -> pd.DataFrame:
    """Median ratios to the published displacement, on the pairs between yield and collapse."""
    rows = pairs(published).query("dy_m < published_m < du_m").reset_index(drop=True)
    four = published.intensities.drop(columns="dt_s")
    measures = ["pga", *map(spectral, WHOLE_SPECTRUM_S)]
    whole = pd.DataFrame(published.records.intensities_g(measures), columns=map(column, measures))
    spectra = {"code": ("ibc-2006", four), "four ordinates": ("gmpe", four), "own": ("gmpe", whole)}
    bands = {
        "T": pd.cut(rows["period_s"], PERIOD_BANDS_S),
        "μ": pd.cut(rows["published_m"] / rows["dy_m"], DUCTILITY_BANDS),
    }
    scores, types = {}, type_table(published)
    for title, (spectrum, shaking) in spectra.items():
        for method in METHODS:
            ln_ratio = np.log(_run(rows, types, method, spectrum, shaking) / rows["published_m"])
            score = {"all": np.exp(ln_ratio.median()), "deviation": ln_ratio.std()}
            for name, band in bands.items():
                medians = np.exp(ln_ratio.groupby(band).median())
                score |= {f"{name} to {each.right:g}": value for each, value in medians.items()}
            scores[title, method] = score
            if method == "dynamic":
                print(title, "deviation by period:", *ln_ratio.groupby(bands["T"]).std().round(2))
    print(f"{len(rows):,} pairs")
    return pd.DataFrame(scores).T


def fragility(published: Published) -> pd.DataFrame:
    """`derive` by cloud analysis against ESRM20's medians, in each class's best measure."""
    types = type_table(published)
    with tempfile.TemporaryDirectory() as folder:
        for record in published.records.records:
            time_s = record.step_s * np.arange(
                len(record.acceleration_g) + round(1 / record.step_s)
            )
            series = pd.Series(record.acceleration_g).reindex(range(len(time_s)), fill_value=0.0)
            rows = pd.DataFrame({"time_s": time_s.round(4), "acceleration_g": series})
            rows.to_csv(Path(folder, f"{record.name:0>3}.csv"), index=False)
        curves = {name: esrm20.building_type(name).fragility for name in published.structures}
        keys = {"analysis": "cloud", "records": folder, "model_beta": 0.3}
        entries = [
            {"building_type": f"{name} derived", "model": "existing", "of": name}
            | {"dynamic": keys | {"measure": curve.measure}}
            for name, curve in curves.items()
        ]
        found = lossengine.derive({"types": types, "type": entries}).set_index("building_type")
    ratios = pd.DataFrame(
        {
            name: [
                found[f"{state}_{curve.measure}_g"][f"{name} derived"] / median
                for state, median in zip(curve.states, curve.medians, strict=True)
            ]
            + [found["slight_beta"][f"{name} derived"] / curve.betas[0]]
            for name, curve in curves.items()
        },
        index=[*DAMAGE_STATES, "beta"],
    ).T
    is_near = (ratios - 1).abs() <= 0.1
    is_whole = is_near[list(DAMAGE_STATES)].all(axis=1)
    print(f"All four medians are within 10 % in {is_whole.sum()} of {len(ratios)} classes")
    print(is_whole.groupby(lambda name: published.structures[name].hysteresis).mean())
    return pd.DataFrame({"median ratio": ratios.median(), "within 10 %": is_near.mean()})


def _run(
    rows: pd.DataFrame, types: pd.DataFrame, method: str, spectrum: str, shaking: pd.DataFrame
) -> np.ndarray:
    """Each record is a geounit on firm soil, under an earthquake of moderate duration."""
    places = pd.DataFrame({"geounit": shaking.index, "lon": 0.0, "lat": 0.0, "vs30": 400})
    scenario = lossengine.Scenario(
        geounits=places,
        exposure=pd.DataFrame(
            {"geounit": rows["record"], "building_type": rows["name"], "value": 1}
        ),
        shaking={"file": shaking.assign(geounit=shaking.index), "site": "surface", "magnitude": 7},
        spectrum={"model": spectrum},
        method={"model": method},
        vulnerability={"types": types},
    )
    return lossengine.run(scenario).damage["sd_m"].to_numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore", lossengine.InputWarning)
    data = read_published(Path(sys.argv[1]))
    for part in (oscillator, methods, fragility):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            print(part(data).round(3).to_string(), end="\n\n", flush=True)
