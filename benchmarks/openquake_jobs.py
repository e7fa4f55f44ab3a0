"""A workload as an OpenQuake job, which reads curves at a level of shaking and solves nothing."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

import numpy as np
import pandas as pd
from scipy.special import ndtr
from workloads import DIP, LENGTH_KM, VS30, WIDTH_KM, Workload, on_fault, tables, type_names

DAMAGE_STATES, LOSS_RATIOS = ("slight", "moderate", "extensive", "complete"), (0.02, 0.1, 0.5, 1)
MEASURES = ("PGA", "SA(0.3)", "SA(1.0)")
LEVELS_G = np.geomspace(0.005, 8, 40)


def node(tag: str, *content: object, **attributes: object) -> Element:
    element = Element(tag, {name: str(value) for name, value in attributes.items()})
    element.extend(part for part in content if isinstance(part, Element))
    element.text = " ".join(str(part) for part in content if not isinstance(part, Element))
    return element


def save(path: Path, model: Element) -> str:
    root = node("nrml", model, xmlns="http://openquake.org/xmlns/nrml/0.5")
    ElementTree(root).write(path, "utf-8", xml_declaration=True)
    return path.name


def made_up_curves(number: int) -> tuple[str, np.ndarray, float]:
    """The measure, the medians in g and the beta of a type."""
    medians_g = np.array([0.12, 0.22, 0.45, 0.80]) * (7 + number % 12) / 10
    return MEASURES[number % 3], medians_g, 0.6 + number % 4 / 20


def fragility(number: int, name: str) -> Element:
    measure, medians_g, beta = made_up_curves(number)
    means = medians_g * np.exp(beta**2 / 2)
    states = (
        node("params", ls=state, mean=mean, stddev=mean * np.sqrt(np.expm1(beta**2)))
        for state, mean in zip(DAMAGE_STATES, means, strict=True)
    )
    levels = node("imls", imt=measure, minIML=0.001, maxIML=10)
    return node("fragilityFunction", levels, *states, id=name, format="continuous", shape="logncdf")


def vulnerability(number: int, name: str) -> Element:
    measure, medians_g, beta = made_up_curves(number)
    ratios = ndtr(np.log(LEVELS_G[:, None] / medians_g) / beta) @ np.diff(LOSS_RATIOS, prepend=0)
    curve = (
        node("imls", *LEVELS_G, imt=measure),
        node("meanLRs", *ratios),
        node("covLRs", *0 * ratios),
    )
    return node("vulnerabilityFunction", *curve, id=name, dist="LN")


def rupture() -> Element:
    corners = (
        node(edge + end, **on_fault(north_km, down_dip_km))
        for edge, down_dip_km in (("top", 0), ("bottom", WIDTH_KM))
        for end, north_km in (("Left", -LENGTH_KM / 2), ("Right", LENGTH_KM / 2))
    )
    source = (
        node("magnitude", 7.0),
        node("rake", 90),
        node("hypocenter", **on_fault(0, WIDTH_KM / 2)),
    )
    return node("singlePlaneRupture", *source, node("planarSurface", *corners, strike=0, dip=DIP))


def exposure(workload: Workload, folder: Path) -> Element:
    geounits, rows = tables(workload)
    names = {"building_type": "taxonomy", "buildings": "number", "value": "structural"}
    assets = rows.merge(geounits.drop(columns="vs30")).rename(columns=names)
    assets.to_csv(folder / "assets.csv", index=False)
    costs = node("costTypes", node("costType", name="structural", type="aggregated", unit="EUR"))
    parts = node("conversions", costs), node("tagNames", "geounit"), node("assets", "assets.csv")
    return node(
        "exposureModel",
        node("description", "grid"),
        *parts,
        id="grid",
        category="buildings",
        taxonomySource="Hazus",
    )


def write_job(workload: Workload, calculator: str, folder: Path) -> Path:
    """`calculator` is scenario_damage, or scenario_risk for losses alone."""
    folder.mkdir(parents=True)
    names = type_names(workload.types)
    keys = {
        "description": "benchmark",
        "calculation_mode": calculator,
        "rupture_model_file": save(folder / "rupture.xml", rupture()),
        "rupture_mesh_spacing": 2,
        "exposure_file": save(folder / "exposure.xml", exposure(workload, folder)),
        "gsim": "BooreAtkinson2008",
        "reference_vs30_value": VS30,
        "maximum_distance": 300,
        "number_of_ground_motion_fields": workload.fields or 1,
        "truncation_level": 3 if workload.fields else 0,
    }
    if workload.is_correlated:
        keys["ground_motion_correlation_model"] = "JB2009"
        keys["ground_motion_correlation_params"] = {"vs30_clustering": False}
    if calculator == "scenario_risk":
        kind, parts = "vulnerability", [vulnerability(*each) for each in enumerate(names)]
    else:
        states = node("limitStates", *DAMAGE_STATES)
        kind, parts = "fragility", [states, *(fragility(*each) for each in enumerate(names))]
        ratios = {"risk_id": names, "consequence": "losses", "loss_type": "structural"}
        ratios |= dict(zip(DAMAGE_STATES, LOSS_RATIOS, strict=True))
        pd.DataFrame(ratios).to_csv(folder / "ratios.csv", index=False)
        keys["consequence_file"] = {"taxonomy": "ratios.csv"}
    category = {"id": kind, "assetCategory": "buildings", "lossCategory": "structural"}
    model = node(f"{kind}Model", node("description", "made up"), *parts, **category)
    keys[f"structural_{kind}_file"] = save(folder / "curves.xml", model)
    (folder / "job.ini").write_text(
        "\n".join(["[general]", *(f"{k} = {v}" for k, v in keys.items())])
    )
    return folder / "job.ini"
