"""The [rupture] section: an earthquake from its keys, from a file, or from both."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problems
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.orientations import orientations
from lossengine.hazard.rupture.planes import centre, follow_curvature, plane_sizes
from lossengine.hazard.rupture.ruptures import Rupture, Ruptures, planar_ruptures, wells_coppersmith
from lossengine.hazard.rupture.traces import azimuth_of
from lossengine.scenario.hazard.reach import MaxDistance
from lossengine.scenario.hazard.rupture_file import RuptureFile
from lossengine.scenario.hazard.rupture_trace import TRACE_COLUMNS, read_traces
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.locations import DEGREES, read_geometry
from lossengine.settings import (
    Depth,
    Dip,
    Fraction,
    Latitude,
    Longitude,
    Magnitude,
    Rake,
    Section,
    Strike,
    TableSource,
)
from lossengine.tables.files import find_file
from lossengine.tables.reader import open_table

_HYPOCENTRE = ("lon", "lat", "depth_km")
_POINT = ("magnitude", *_HYPOCENTRE)
_ORIENTATION = ("strike", "dip")
_LAYER = ("upper_depth_km", "lower_depth_km")
_SIZE = ("length_km", "width_km")
_TRACE_ONLY = ("dip_direction", "faults")
_SHALLOWEST_KM = 0.1
_STRAY_KM = 25.0
_ODD_AREA_RATIO = 10.0  # about four standard deviations of Wells & Coppersmith's area

Direction = Annotated[float | str, AfterValidator(azimuth_of)]


class RuptureSettings(Section):
    """One branch of [rupture]. A key that is given overrules what `file` says."""

    name: str | None = None
    weight: Fraction | None = None
    file: TableSource = None
    magnitude: Magnitude | None = None
    lon: Longitude | None = None
    lat: Latitude | None = None
    depth_km: Depth | None = None
    strike: Strike | None = None
    dip: Dip | None = None
    rake: Rake | None = None
    length_km: Annotated[float, Field(ge=0.01, le=2000)] | None = None
    width_km: Annotated[float, Field(ge=0.01, le=500)] | None = None
    upper_depth_km: Depth | None = None
    lower_depth_km: Depth | None = None
    dip_direction: Direction | None = None
    faults: Annotated[list[str], Field(min_length=1)] | None = None
    ms: Magnitude | None = None
    ml: Magnitude | None = None
    setting: str | None = None
    max_distance_km: MaxDistance = None

    @model_validator(mode="after")
    def _describes_a_rupture(self) -> Self:
        missing = [key for key in _POINT if getattr(self, key) is None]
        if self.file is None and missing:
            raise ValueError(
                f"this rupture lacks {_listed(missing)}. Add what is missing, or a file."
            )
        return self


def load_ruptures(settings: RuptureSettings, reading: Reading) -> dict[str, Rupture]:
    """The rupture or, if its orientation is unknown, equally likely ones by their orientation.

    Raises InputError; `reading` receives only warnings.
    """
    problems = reading.problems
    given = {key: value for key, value in settings if isinstance(value, float)}
    given.pop("max_distance_km", None)
    label = str(settings.file) if isinstance(settings.file, str | Path) else "rupture.file"
    name = settings.name or ("rupture" if settings.file is None else label)
    if settings.file is None:
        _refuse_unused(settings, _TRACE_ONLY, "there is no fault trace")
        ruptures = _rectangles(given, name, problems)
    else:
        with reading.apart() as found, found.collect(label):
            stated = _read(settings, given, label, reading)
        values = stated.values | given
        if stated.planes is None:
            _require(values, _POINT, f"{label} does not place the earthquake")
            ruptures = _rectangles(values, name, problems)
        else:
            ruptures = {"": _on_planes(stated.planes, values, label, problems)}
    _warn_if_odd(next(iter(ruptures.values())), name, problems)
    scales = {key: given.get(key, math.nan) for key in ("ms", "ml")}
    return {key: replace(each, ms=scales["ms"], ml=scales["ml"]) for key, each in ruptures.items()}


def _read(
    settings: RuptureSettings, given: dict[str, float], label: str, reading: Reading
) -> RuptureFile:
    read = reading.foreign.ruptures.get(Path(label.strip()).suffix.lower())
    stated: RuptureFile | None = read(find_file(label, reading.folder), label) if read else None
    if stated is None:
        _refuse_unused(settings, ("strike", *_SIZE), "the trace gives the strike and the size")
        table = open_table(settings.file, reading.folder, label, TRACE_COLUMNS)
        if table.geometry is None:  # a `geometry` column may hold lines as WKT or GeoJSON
            with Problems().apart() as found:
                table = replace(table, geometry=read_geometry(table, DEGREES, found))
        return read_traces(table, given, settings.faults, reading.problems)
    _refuse_unused(settings, _TRACE_ONLY, "this file is not a fault trace")
    if stated.planes is not None:
        _refuse_unused(settings, ("strike", "dip", *_SIZE, *_LAYER), "this file gives the planes")
    return stated


def _rectangles(values: dict[str, float], name: str, problems: Problems) -> dict[str, Rupture]:
    pairs = orientations(values.get("strike"), values.get("dip"), values.get("rake", math.nan))
    if unknown := [key for key in _ORIENTATION if key not in values]:
        dips = _listed([f"{dip:g}°" for dip in dict.fromkeys(dip for _, dip in pairs)])
        taken = f"the results average {len(pairs)} orientations, which dip at {dips}"
        problems.warn(
            f"{name}: with no {' or '.join(unknown)}, "
            f"{taken if pairs[1:] else f'the dip is {dips}, as is usual for this rake'}. "
            f"Add {_listed(unknown)} to [rupture] once known: shaking near the fault will change."
        )
    return {
        f"strike {strike:g}, dip {dip:g}": _rectangle(values | {"strike": strike, "dip": dip})
        for strike, dip in pairs
    }


def _rectangle(values: dict[str, float]) -> Rupture:
    upper, lower = values.get("upper_depth_km", 0.0), values.get("lower_depth_km", math.inf)
    if not (upper <= values["depth_km"] <= lower and upper < lower):
        raise InputError(
            "depth_km must lie between upper_depth_km and the greater lower_depth_km. "
            "Correct one of them."
        )
    height = values.get("width_km", 0.0) * math.sin(math.radians(values["dip"]))
    if height > (lower - upper) * 1.001:
        raise InputError(
            "width_km does not fit above lower_depth_km at this dip. Change or remove one of them."
        )
    keys = {key: values[key] for key in (*_POINT, *_ORIENTATION, *_SIZE, *_LAYER) if key in values}
    return planar_ruptures(**keys, rake=values.get("rake", math.nan)).rupture(0)


def _on_planes(
    planes: FloatArray, values: dict[str, float], label: str, problems: Problems
) -> Rupture:
    planes, _ = follow_curvature(planes)
    _require(values, ("magnitude",), f"{label} gives no magnitude")
    if "lon" in values or "lat" in values:
        _require(values, ("lon", "lat"), "an epicentre has two coordinates")
    middle = dict(zip(_HYPOCENTRE, centre(planes), strict=True))
    if assumed := [f"{key} = {middle[key]:.3f}" for key in _HYPOCENTRE if key not in values]:
        problems.warn(
            f"{label}: the hypocentre is not given in full, so the middle of the rupture stands in "
            f"({', '.join(assumed)}). Add these keys to [rupture] if you know them."
        )
    lon, lat, depth_km = (values.get(key, middle[key]) for key in _HYPOCENTRE)
    return Rupture(values["magnitude"], lon, lat, depth_km, values.get("rake", math.nan), planes)


def _warn_if_odd(rupture: Rupture, label: str, problems: Problems) -> None:
    """Catch a wrong unit or sign, or a whole fault database taken as one earthquake."""
    stray_km = distances(Ruptures.of([rupture]), rupture.lon, rupture.lat, ["rjb"])["rjb"].item()
    if stray_km > _STRAY_KM:
        problems.warn(
            f"{label}: the epicentre lies {stray_km:,.0f} km from the rupture. Check lon and lat."
        )
    top, bottom = rupture.planes[..., 2].min(), rupture.planes[..., 2].max()
    if not top - _STRAY_KM <= rupture.depth_km <= bottom + _STRAY_KM:
        problems.warn(
            f"{label}: the hypocentre is {rupture.depth_km:g} km deep, but the rupture lies "
            f"between {top:.0f} and {bottom:.0f} km. Check depth_km."
        )
    if 0 < rupture.depth_km < _SHALLOWEST_KM:
        problems.warn(
            f"{label}: the hypocentre is only {1000 * rupture.depth_km:g} m deep. Check that "
            "depth_km was not divided by 1,000."
        )
    sizes = plane_sizes(rupture.planes)
    area = float((sizes.length * sizes.width).sum())
    length, width = wells_coppersmith(rupture.magnitude, rupture.rake)
    usual = float(length * width)
    if not 1 / _ODD_AREA_RATIO < area / usual < _ODD_AREA_RATIO:
        problems.warn(
            f"{label}: the rupture covers {area:,.1f} km², where about {usual:,.1f} km² is usual "
            f"for Mw {rupture.magnitude:g}. Check the magnitude and the size."
        )


def _require(values: dict[str, float], keys: tuple[str, ...], reason: str) -> None:
    if missing := [key for key in keys if key not in values]:
        raise InputError(f"{reason}. Add {_listed(missing)} to [rupture].")


def _refuse_unused(settings: RuptureSettings, keys: tuple[str, ...], reason: str) -> None:
    if unused := [key for key in keys if getattr(settings, key) is not None]:
        raise InputError(f"{reason}. Remove {_listed(unused)} from [rupture].")


def _listed(keys: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(keys[:-1]), keys[-1]]))
