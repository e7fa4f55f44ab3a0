"""Source models in OpenQuake's NRML 0.4 and 0.5."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.sources.areas import Area, NodalPlane
from lossengine.hazard.sources.event_set import Source
from lossengine.hazard.sources.faults import Fault, WholeFault, surface_below
from lossengine.hazard.sources.shapes import MOST_POSITIONS, RAISE_SPACING, Scaling, Shape
from lossengine.interop.openquake import magnitudes
from lossengine.interop.openquake.grids import grid_inside
from lossengine.interop.openquake.nrml import child, number, numbers, refuse_others
from lossengine.interop.openquake.rupture import complex_fault, planes_in, simple_fault
from lossengine.scenario.hazard.gmpes import setting_key
from lossengine.scenario.hazard.rupture_file import stated_number
from lossengine.scenario.hazard.source_settings import SourceModelSettings
from lossengine.scenario.reading import Reading
from lossengine.tables import limits
from lossengine.tables.documents import parse_xml

RELATIONS = {
    "WC1994": "wells_coppersmith_1994",
    "StrasserInterface": "strasser_2010_interface",
    "StrasserIntraslab": "strasser_2010_slab",
    "Leonard2010_SCR": "leonard_2010_stable",
    "Leonard2014_Interplate": "leonard_2014_interplate",
    "Leonard2014_SCR": "leonard_2014_stable",
    "ThingbaijamInterface": "thingbaijam_2017_interface",
    "ThingbaijamNormalFault": "thingbaijam_2017_normal",
    "ThingbaijamReverseFault": "thingbaijam_2017_reverse",
    "ThingbaijamStrikeSlip": "thingbaijam_2017_strike_slip",
    "AllenHayesInterfaceLinear": "allen_hayes_2017_interface",
    "AllenHayesIntraslab": "allen_hayes_2017_slab",
    "CEUS2011": "ceus_2011",
    "PeerMSR": "peer",
    "PointMSR": "point",
}
_SIZED = ("magScaleRel", "ruptAspectRatio")
_SPREAD = (*_SIZED, "nodalPlaneDist", "hypoDepthDist")
_CHILDREN = {
    "pointSource": ("pointGeometry", *_SPREAD, *magnitudes.KINDS),
    "areaSource": ("areaGeometry", *_SPREAD, *magnitudes.KINDS),
    "multiPointSource": ("multiPointGeometry", *_SPREAD, "multiMFD"),
    "simpleFaultSource": ("simpleFaultGeometry", *_SIZED, "rake", *magnitudes.KINDS),
    "complexFaultSource": ("complexFaultGeometry", *_SIZED, "rake", *magnitudes.KINDS),
    "characteristicFaultSource": ("surface", "rake", *magnitudes.KINDS),
}
# What a group may say of itself, if its sources are to be independent and Poissonian.
_PLAIN_GROUP = {
    "src_interdep": ("indep",), "rup_interdep": ("indep",), "cluster": ("false", "False"),
    "tom": ("PoissonTOM",), "grp_probability": ("1", "1.0"),
}  # fmt: skip


class _Stated(NamedTuple):
    name: str
    setting: str | None
    shape: Shape
    distribution: magnitudes.GutenbergRichter | magnitudes.Bins


def read_sources(
    path: Path, label: str, settings: SourceModelSettings, reading: Reading
) -> list[Source]:
    """A file's sources, named by id. Branches that differ only in `changes` share the shapes."""
    key = (path, settings.spacing_km, settings.fault_spacing_km)
    if key not in reading.parsed:
        reading.parsed[key] = _read(path, label, settings, reading)
    sources = []
    for name, setting, shape, law in reading.parsed[key]:
        try:
            for change in settings.changes:
                is_own = setting_key(change.setting or setting) == setting_key(setting)
                if is_own and (change.sources is None or name in change.sources):
                    if not isinstance(law, magnitudes.GutenbergRichter):
                        raise InputError("changes apply only to a truncGutenbergRichterMFD.")
                    law = law.changed(change)
            middles, rates = law if isinstance(law, tuple) else law.bins(settings.magnitude_step)
        except InputError as error:
            raise InputError(f"{label}, source '{name}': {error}") from None
        sources.append(Source(name, shape, middles.round(6), rates, setting))
    return sources


def _read(path: Path, label: str, settings: SourceModelSettings, reading: Reading) -> list[_Stated]:
    stated: list[_Stated] = []
    epicentres, names = 0, set[str]()
    with reading.apart() as problems, problems.collect(label):
        model = child(parse_xml(path, label), "sourceModel")
        for group, source in _grouped(model):
            name = source.get("id", "")
            with problems.collect(label, column=f"source '{name}'"):
                if name in names:
                    raise InputError("an earlier source has this id. Remove one, or rename it.")
                names |= {name} - {""}
                if source.tag not in _CHILDREN:
                    raise InputError(
                        f"<{source.tag}> is not supported. Use one of: {', '.join(_CHILDREN)}."
                    )
                refuse_others(source, _CHILDREN[source.tag])
                setting = source.get("tectonicRegion") or group.get("tectonicRegion")
                parts = [_Stated(name, setting, *each) for each in _parts(source, settings)]
                stated += parts
                epicentres += sum(len(getattr(each.shape, "points", ())) for each in parts)
            limits.check_count(epicentres, MOST_POSITIONS, "epicentres", label, RAISE_SPACING)
    return stated


def _grouped(model: Element) -> Iterator[tuple[Element, Element]]:
    for each in model:
        for key, plain in _PLAIN_GROUP.items():
            if each.get(key, plain[0]) not in plain:
                raise InputError(
                    f'{key}="{each.get(key)}" in <{each.tag}> is not supported: sources must be '
                    "independent of each other and in time."
                )
        yield from ((each, source) for source in (each if each.tag == "sourceGroup" else [each]))


def _parts(
    source: Element, settings: SourceModelSettings
) -> Iterator[tuple[Shape, magnitudes.GutenbergRichter | magnitudes.Bins]]:
    """One shape with its magnitudes, or one for each point of a multi-point source."""
    if source.tag == "multiPointSource":
        points = _points(child(source, "posList"))
        laws = magnitudes.read_distributions(child(source, "multiMFD"), len(points))
        yield from zip(_areas(source, (), list(points[:, None])), laws, strict=True)
        return
    shape: Shape
    if source.tag == "pointSource":
        (shape,) = _areas(source, (), [_points(child(source, "pos"))])
    elif source.tag == "areaSource":
        refuse_others(child(source, "Polygon"), ("exterior",))
        ring = _points(child(source, "posList"), fewest=3)
        spacing_km = number(child(source, "areaGeometry"), "discretization", settings.spacing_km)
        points = grid_inside(ring, max(spacing_km, 0.1))
        (shape,) = _areas(source, (np.vstack([ring, ring[:1]]),), [points])
    else:
        shape = _fault(source, settings.fault_spacing_km or settings.spacing_km)
    yield shape, magnitudes.read_distribution(source)


def _points(element: Element, fewest: int = 1) -> FloatArray:
    found = numbers(element)
    if len(found) % 2 or len(found) < 2 * fewest or (abs(found.reshape(-1, 2)) > (360, 90)).any():
        raise InputError(
            f"<{element.tag}> needs the longitude and latitude of {fewest} or more points."
        )
    return found.reshape(-1, 2)


def _areas(
    source: Element, outlines: tuple[FloatArray, ...], points: list[FloatArray]
) -> list[Area]:
    planes = tuple(
        NodalPlane._make([*(stated_number(k, each.get(k)) for k in NodalPlane._fields[:3]), weight])
        for each, weight in _weighted(source, "nodalPlane")
    )
    depths, weights = zip(*_weighted(source, "hypoDepth"), strict=True)
    for each in (each for each in depths if "fixedDipFrac" in each.attrib):
        raise InputError(f"fixedDipFrac in <{each.tag}> is not supported. Remove it.")
    depths_km = tuple(stated_number("depth_km", each.get("depth")) for each in depths)
    top, bottom = (number(child(source, f"{side}SeismoDepth")) for side in ("upper", "lower"))
    shared = (depths_km, weights, planes, top, bottom, _scaling(source))
    return [Area(outlines, np.inf, *shared, each) for each in points]


def _weighted(source: Element, tag: str) -> list[tuple[Element, float]]:
    found = [(each, number(each, "probability")) for each in source.iter(tag)]
    if abs(sum(weight for _, weight in found) - 1) > 1e-3 or min(w for _, w in found) < 0:
        raise InputError(f"the probabilities of its <{tag}> do not add to 1. Mend them.")
    return found


def _scaling(source: Element) -> Scaling:
    name = (child(source, "magScaleRel").text or "").strip()
    if name not in RELATIONS:
        raise InputError(
            f"magScaleRel {name} is not supported. Use one of: {', '.join(RELATIONS)}."
        )
    if not 0.01 <= (aspect_ratio := number(child(source, "ruptAspectRatio"))) <= 1000:
        raise InputError("ruptAspectRatio is not from 0.01 to 1,000. Give length over width.")
    return Scaling(RELATIONS[name], aspect_ratio)


def _fault(source: Element, spacing_km: float) -> Shape:
    rake = stated_number("rake", child(source, "rake").text)
    if source.tag == "characteristicFaultSource":
        return WholeFault(planes_in(child(source, "surface")), rake)
    if source.tag == "simpleFaultSource":
        trace, *figures = simple_fault(child(source, "simpleFaultGeometry"))
        return Fault(trace, surface_below(trace, *figures), rake, spacing_km, _scaling(source))
    geometry = child(source, "complexFaultGeometry")
    rows = 1 + len(geometry.findall("intermediateEdge"))
    surface = complex_fault(geometry).reshape(rows, -1, 4, 3)
    trace = np.vstack([surface[0, :, 0, :2], surface[0, -1:, 1, :2]])
    return Fault(trace, surface, rake, spacing_km, _scaling(source), tapers=True)
