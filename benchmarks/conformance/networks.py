"""OpenQuake's road and water demos in both programs: who is cut off, place by place.

    python benchmarks/conformance/networks.py ROAD WATER PYTHON DATASTORE

Each folder is a demo that OpenQuake has run with `--exports csv`, and with export_dir = out.
The two programs draw their own fields and their own damage. Last, OpenQuake's own damage of the
water demo is replayed: its PYTHON reads that from the calculation's DATASTORE.
"""

import io
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

import lossengine

FIELDS = 4000
PER_KM = {"measure": "pgv_cm_s", "coefficient": 1e-4, "exponent": 2.25, "break_share": 1.0}
DAMAGE = """import sys, h5py
store = h5py.File(sys.argv[1])
ids, rows = [*store["agg_keys"], b""], store["risk_by_event"]
for event, at, stops in zip(*(rows[n][:] for n in ("event_id", "agg_id", "non_operational"))):
    print(event, ids[at].decode() or "all", stops, sep=",")
"""


def output(demo: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(max(demo.glob(f"out/{name}_*.csv")), comment="#")


def elements(path: Path, name: str) -> list[ElementTree.Element]:
    return ElementTree.parse(path).findall(f".//{{*}}{name}")


def curves(demo: Path, state: str, system: str) -> pd.DataFrame:
    """The lognormal curve of the state that stops each type, from its mean and its deviation."""
    rows = []
    for function in elements(demo / "fragility_model.xml", "fragilityFunction"):
        for each in function.findall(f"{{*}}params[@ls='{state}']"):
            mean, deviation = float(each.attrib["mean"]), float(each.attrib["stddev"])
            spread = 1 + (deviation / mean) ** 2
            rows.append((function.attrib["id"], mean / spread**0.5, np.log(spread) ** 0.5))
    table = pd.DataFrame(rows, columns=["type", "median", "beta"])
    return table.assign(system=system, measure="pga_g", state="extensive")


def study(demo: Path) -> tuple[lossengine.Scenario, pd.DataFrame]:
    """A geounit at each asset, on the ground of the nearest site; and the assets as lifelines."""
    assets = pd.concat(map(pd.read_csv, demo.glob("exposure_demo_*.csv")), ignore_index=True)
    sites = pd.DataFrame(each.attrib for each in elements(demo / "site_model_measured.xml", "site"))
    geounits = assets[["lon", "lat"]].assign(geounit=assets["id"])
    scenario = lossengine.Scenario(
        region={
            "geounits": geounits,
            "exposure": geounits[["geounit"]].assign(building_type="W1-high", value=1),
            "vs30": sites[["lon", "lat", "vs30"]],
        },
        rupture={"file": demo / "rupture_model.xml"},
        gmpe={"model": "boore_atkinson_2008", "site": "surface"},  # BA 2011, from M 5.75 on
        sampling={"fields": FIELDS, "truncation": 3, "vs30_clustering": True}
        | {"correlation": "jayaram_baker_2009"},
    )
    ends = {"from_node": assets["start_node"], "to_node": assets["end_node"]}
    node = assets["id"].where(assets["type"] == "node")
    rows = assets[["id", "purpose"]].assign(type=assets["taxonomy"], geounit=assets["id"], **ends)
    return scenario, rows.assign(node=node)


def cut_off(scenario, network: str, rows: pd.DataFrame, tables: dict) -> pd.Series:
    keys = {"files": rows.drop(columns="purpose"), "networks": network, "tables": tables}
    places = lossengine.run(scenario.replace(lifelines=keys)).geounits
    return places.set_index("geounit")[f"p_cut_off_{network}"]


def water(demo: Path, damage: pd.DataFrame | None = None) -> pd.DataFrame:
    """The demo's pipes have Hazus's rate of repairs, on a length that their names give in m."""
    scenario, rows = study(demo)
    # The three pieces of main E18 name each other as their ends. They lie in series.
    rows.loc[rows["id"] == "E18b", "from_node"] = "E18b"
    rows.loc[rows["id"] == "E18c", "from_node"] = "E18c"
    if damage is not None:  # shaking that surely fails an asset, or surely spares it
        motion = np.where(damage["stops"] > 0, 1.0, 1e-6)
        fields = damage[["event", "geounit"]].assign(pga_g=motion, pgv_cm_s=100 * motion)
        given = {"file": fields.assign(sa03_g=motion, sa10_g=motion), "site": "surface"}
        given |= {"events": len(output(demo, "events")), "magnitude": 6.9}
        scenario = scenario.replace(shaking=given, sampling=None)
    fragility = curves(demo, "extensive", "pumps")
    length_km = rows["type"].str.extract(r"CI_regdia_(\d+)")[0].astype(float) / 1000
    rows = rows.assign(length_km=length_km, is_source=rows["purpose"] == "source")
    rows["type"] = rows["type"].mask(length_km.notna(), "main")
    tables = {"fragility": fragility, "pipes": pd.DataFrame([PER_KM | {"type": "main"}])}
    if damage is not None:
        tables["fragility"] = fragility.assign(median=0.01, beta=0.1)
        tables["pipes"]["coefficient"] = 1.0
    ours = cut_off(scenario, "water", rows[rows["type"].isin(["main", *fragility["type"]])], tables)
    theirs = output(demo, "infra-dem_cl").set_index("id")["Isolation_node"]
    return pd.DataFrame({"openquake": theirs, "lossengine": ours[theirs.index]})


def road(demo: Path) -> pd.DataFrame:
    """The demo has no source. It gives the share of the other zones that each zone cannot reach."""
    scenario, rows = study(demo)
    fragility = curves(demo, "major", "bridges")
    theirs = output(demo, "infra-taz_cl").set_index("id")["PCL_node"]
    rows["type"] = rows["type"].where(rows["type"].isin(fragility["type"]), "road-urban")
    rows["length_km"], ours = 1.0, {}
    for zone in theirs.index:
        own = rows.assign(is_source=rows["id"] == zone)
        chances = cut_off(scenario, "roads", own, {"fragility": fragility})
        ours[zone] = chances[theirs.index.drop(zone)].mean()
    return pd.DataFrame({"openquake": theirs, "lossengine": ours})


def main(*given: Path) -> None:
    *demos, python, datastore = given
    warnings.simplefilter("ignore", lossengine.InputWarning)
    for compare, demo in zip((road, water), demos, strict=True):
        table, fields = compare(demo), len(output(demo, "events"))
        chance = table.mean(axis=1)  # a share's error is at most that of a chance
        error = np.sqrt(chance * (1 - chance) * (1 / fields + 1 / FIELDS))
        table["standard errors"] = (table["lossengine"] - table["openquake"]) / error
        print(f"{compare.__name__}, {fields:,} fields against {FIELDS:,}\n{table.round(4)}\n")
    text = subprocess.run([python, "-c", DAMAGE, datastore], capture_output=True, check=True).stdout
    damage = pd.read_csv(io.BytesIO(text), names=["event", "geounit", "stops"])
    print(f"water, with OpenQuake's damage\n{water(demos[1], damage).round(4)}")
    stops = damage.pivot(index="event", columns="geounit", values="stops").fillna(0) > 0
    print(f"Correlation of its failures\n{stops[['P2', 'P3', 'E18', 'E19']].corr().round(2)}")


if __name__ == "__main__":
    main(*(Path(name).absolute() for name in sys.argv[1:]))
