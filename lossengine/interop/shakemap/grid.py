"""ShakeMap's grid.xml and uncertainty.xml, versions 3.5 and 4, plain or compressed."""

import gzip
import math
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problems
from lossengine.hazard.maps.columns import MapColumns, sigma_column
from lossengine.hazard.maps.interpolation import Grid, find_grid
from lossengine.hazard.measures import column, from_column, in_order, unit_factors
from lossengine.interop.archives import UNPACKING_ERRORS, check_members
from lossengine.interop.events import shakemap_time
from lossengine.tables import limits
from lossengine.tables.documents import parse_xml_bytes
from lossengine.tables.files import GZIP, read_bytes

_UNIT_NAMES = {"%g": "pctg", "gal": "cm_s2", "cms": "cm_s", "cm_sec": "cm_s"}
_ZIP = b"PK"
_AGAIN = "Download the file again."


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """A value per node, in the file's order. Only what the file has is present."""

    name: str  # of the XML file, also inside an archive
    grid: Grid
    lon: FloatArray
    lat: FloatArray
    motion: MapColumns  # in g, cm/s or intensity
    sigma: MapColumns
    has_vs30: bool
    event_id: str | None
    version: str | None
    magnitude: float | None
    epicentre: tuple[float, float] | None
    depth_km: float | None
    time: str | None


def is_shakemap(path: Path) -> bool:
    """Whether a file is XML or an archive of it, rather than a table or a zipped shapefile."""
    name = path.name.lower()
    if not name.endswith(".zip"):
        return name.endswith((".xml", ".xml.gz"))
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(_xml_members(archive))
    except (OSError, zipfile.BadZipFile):
        return True  # reading it gives the reason


def read_shakemap(path: Path, label: str, problems: Problems, member: str = "grid.xml") -> ShakeMap:
    """Read a grid. `member` picks the file from an archive that holds several."""
    name, content = _unpack(path, label, member)
    root = parse_xml_bytes(content, label)
    del content
    if root.tag != "shakemap_grid":
        raise InputError(f"this holds <{root.tag}>, not a ShakeMap grid. Name a grid.xml.")
    columns, units = _columns(root)
    lon, lat = columns["LON"], columns["LAT"]
    if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 540)).all():
        raise InputError(f"LON or LAT holds values that are not degrees. {_AGAIN}")
    grid = find_grid(lon, lat)
    if grid is None or (grid.node < 0).any():
        raise InputError(f"the nodes do not form a complete, evenly spaced grid. {_AGAIN}")
    event = {key: _number(root, "event", key) for key in ("magnitude", "lon", "lat", "depth")}
    epicentre = event["lon"], event["lat"]
    motion, sigma = _motion(columns, units, label, problems), MapColumns(label, ())
    for measure, field in _fields(columns, "STD").items():
        with sigma.checking(sigma_column(measure), problems):
            sigma.values[sigma_column(measure)] = _sigma(columns, field, units[field], measure)
    return ShakeMap(
        name=name,
        grid=grid,
        lon=lon,
        lat=lat,
        motion=motion,
        sigma=sigma,
        has_vs30="SVEL" in columns,
        event_id=root.get("event_id"),
        version=root.get("shakemap_version"),
        magnitude=event["magnitude"] if 0 < event["magnitude"] <= 10 else None,
        epicentre=epicentre if math.isfinite(sum(epicentre)) else None,
        depth_km=event["depth"] if math.isfinite(event["depth"]) else None,
        time=shakemap_time(next((e.get("event_timestamp", "") for e in root.iter("event")), "")),
    )


def holds_grid(path: Path) -> bool:
    """Whether a file is a ShakeMap's grid, rather than other XML such as a rupture."""
    return is_shakemap(path) and b"<shakemap_grid" in _unpack(path, path.name, "grid.xml")[1][:4000]


def _unpack(path: Path, label: str, member: str) -> tuple[str, bytes]:
    """Name and content of the XML. Nothing is written to disk, or read beyond the limit."""
    limits.check_size(path, limits.MAX_DOCUMENT_BYTES, label)
    start = read_bytes(path, label, 2)  # a download is often packed or unpacked under its old name
    name = re.sub(r"\.(gz|zip)$", "", path.name, flags=re.IGNORECASE)
    if start not in (GZIP, _ZIP):
        return name, read_bytes(path, label)
    try:
        if start == GZIP:
            with gzip.open(path) as stream:
                content = stream.read(limits.MAX_DOCUMENT_BYTES + 1)
        else:
            with zipfile.ZipFile(path) as archive:
                entry = _pick(_xml_members(archive), member)
                check_members([entry], limits.MAX_DOCUMENT_BYTES, label)
                with archive.open(entry) as packed:
                    name, content = PurePosixPath(entry.filename).name, packed.read(entry.file_size)
    except UNPACKING_ERRORS as error:
        raise InputError(f"this archive cannot be unpacked ({error}). {_AGAIN}") from None
    if len(content) > limits.MAX_DOCUMENT_BYTES:
        raise InputError(
            f"this archive unpacks to more than the limit of "
            f"{limits.MAX_DOCUMENT_BYTES // limits.MB} MB. Check that it is the right file."
        )
    return name, content


def _xml_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [
        entry
        for entry in archive.infolist()
        if (name := PurePosixPath(entry.filename).name.lower()).endswith(".xml")
        and not name.endswith(".shp.xml")
        and not name.startswith("._")  # macOS adds these
    ]


def _pick(entries: list[zipfile.ZipInfo], member: str) -> zipfile.ZipInfo:
    named = [entry for entry in entries if PurePosixPath(entry.filename).name.lower() == member]
    if len(named or entries) != 1:
        raise InputError(
            f"this archive must hold exactly one {member}. Unpack it and name the file."
        )
    return (named or entries)[0]


def _number(root: Element, tag: str, attribute: str) -> float:
    element = root.find(tag)
    try:
        return math.nan if element is None else float(element.get(attribute, "nan"))
    except ValueError:
        return math.nan


def _columns(root: Element) -> tuple[dict[str, FloatArray], dict[str, str]]:
    """The data and the units of each field, by name."""
    fields = root.findall("grid_field")
    names = [field.get("name", "").strip().upper() for field in fields]
    indices = [field.get("index", "").strip() for field in fields]
    expected = {str(number + 1) for number in range(len(fields))}
    if set(indices) != expected or len(set(names)) < len(names) or not {"LON", "LAT"} <= {*names}:
        raise InputError(
            "the <grid_field> entries must include LON and LAT, differ in name and be numbered "
            f"from 1 without a gap. {_AGAIN}"
        )
    nodes = _number(root, "grid_specification", "nlon") * _number(
        root, "grid_specification", "nlat"
    )
    if not nodes >= 4:
        raise InputError(f"<grid_specification> must give nlon and nlat of 2 or more. {_AGAIN}")
    lines = [line for line in root.findtext("grid_data", "").splitlines() if line.strip()]
    if len(lines) != nodes:
        raise InputError(
            f"<grid_data> has {len(lines):,} rows, but nlon x nlat is {nodes:,.0f}: the grid is "
            f"{'cut short' if len(lines) < nodes else 'longer than declared'}. {_AGAIN}"
        )
    try:
        data = np.loadtxt(lines, comments=None, ndmin=2)
    except ValueError:
        data = None
    if data is None or data.shape[1] != len(fields):
        row = next((i for i, line in enumerate(lines) if not _holds(line, len(fields))), 0)
        raise InputError(
            f"row {row + 1:,} of <grid_data> is {lines[row].strip()[:80]!r}, but must be "
            f"{len(fields)} numbers. {_AGAIN}"
        )
    return (
        {name: data[:, int(index) - 1] for name, index in zip(names, indices, strict=True)},
        {name: field.get("units", "") for name, field in zip(names, fields, strict=True)},
    )


def _holds(line: str, count: int) -> bool:
    try:
        return len([float(word) for word in line.split()]) == count
    except ValueError:
        return False


def _fields(names: Iterable[str], prefix: str = "") -> dict[str, str]:
    """The field of each measure: PGA, PGV, MMI, or a period as in PSA06 or PSA0P15."""
    fields: dict[str, str] = {}
    for name in names:
        found = re.fullmatch(rf"{prefix}(?:(PGA|PGV|MMI)|P(SA[\dP]+))", name)
        if found and (measure := from_column(column((found[1] or found[2]).lower()))):
            fields.setdefault(measure, name)
    return {measure: fields[measure] for measure in in_order(fields)}


def _motion(
    columns: dict[str, FloatArray], units: dict[str, str], label: str, problems: Problems
) -> MapColumns:
    fields = _fields(columns)
    motion = MapColumns(label, fields)
    for measure, field in fields.items():
        with motion.checking(measure, problems):
            motion.values[measure] = (
                _intensity(columns)
                if measure == "mmi"
                else _checked(columns, field) * _unit_factor(field, units[field], measure)
            )
    return motion


def _checked(columns: dict[str, FloatArray], field: str) -> FloatArray:
    """A field with no negative or infinite value. NaN marks a node with no data."""
    values = columns[field]
    bad = np.flatnonzero((values < 0) | np.isinf(values))
    if len(bad):
        row = bad[0]
        raise InputError(
            f"{field} is negative or infinite at {len(bad):,} of the nodes, first in row "
            f"{row + 1:,} of <grid_data> ({values[row]:g} at lon {columns['LON'][row]:g}, lat "
            f"{columns['LAT'][row]:g}). Correct the values, or write nan where there are none."
        )
    return values


def _intensity(columns: dict[str, FloatArray]) -> FloatArray:
    mmi = _checked(columns, "MMI")
    if (mmi > 12).any():
        raise InputError(
            f"MMI reaches {np.nanmax(mmi):g}, but the scale ends at 12. Check that the "
            "<grid_field> entries are numbered as the columns stand."
        )
    return mmi


def _unit_factor(field: str, unit: str, measure: str) -> float:
    """The factor that gives g or cm/s. Some of ShakeMap's tools leave out its own units."""
    key = re.sub(r"[ ^]", "", unit.lower()).replace("²", "2").replace("/s/s", "/s2")
    key = key.replace("/", "_") or ("cm_s" if measure == "pgv" else "pctg")
    if (factor := unit_factors(measure).get(_UNIT_NAMES.get(key, key))) is None:
        choices = "cm/s or m/s" if field == "PGV" else "%g, g, m/s2 or cm/s2"
        raise InputError(f"{field} has the units {unit!r}. Give it in {choices}.")
    return factor


def _sigma(columns: dict[str, FloatArray], field: str, unit: str, measure: str) -> FloatArray:
    """A sigma field. That of a natural logarithm is the same whatever the unit inside it."""
    if measure != "mmi" and unit.strip() and not unit.strip().lower().startswith("ln"):
        raise InputError(f"{field} has the units {unit!r}. Give it in natural logarithms, ln(g).")
    return np.where(columns[field] >= 0, columns[field], np.nan)  # -1 stands for unknown
