"""The earthquake of a first estimate, from its arguments, a file or both."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.interop.events import StatedOrigin, read_origin
from lossengine.interop.registry import READERS
from lossengine.scenario.hazard.ruptures import RuptureSettings, load_ruptures
from lossengine.scenario.reading import Reading
from lossengine.settings import Latitude, Longitude, Magnitude, Section, validate
from lossengine.tables.files import find_file

_FIRST_YEAR, _YEARS_AHEAD = 1900, 30


class Origin(Section):
    magnitude: Magnitude
    lon: Longitude
    lat: Latitude
    depth_km: Annotated[float, Field(ge=-10, le=800)]  # agencies give some as above sea level
    time: Any = None

    @field_validator("time")
    @classmethod
    def _as_utc(cls, given: Any) -> datetime | None:
        if given is None:
            return None
        try:
            time = (
                given if isinstance(given, datetime) else datetime.fromisoformat(str(given).strip())
            )
        except ValueError:
            raise ValueError(f"{given!r} is not a time. Write it like 2019-11-26T02:54Z.") from None
        if not _FIRST_YEAR <= time.year <= datetime.now(UTC).year + _YEARS_AHEAD:
            raise ValueError(
                f"the population of {time.year} is not known. Give a time from {_FIRST_YEAR} to "
                f"{_YEARS_AHEAD} years ahead."
            )
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Earthquake:
    """`file` is a finite rupture, or a ShakeMap whose `bounds` are west, south, east, north."""

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    time: datetime | None
    has_hour: bool
    file: Path | None = None
    bounds: tuple[float, ...] | None = None
    reach_km: float = 0.0  # of the rupture, from its epicentre
    doubts: tuple[str, ...] = ()  # about its magnitude, place or depth

    @property
    def year(self) -> int:
        return (self.time or datetime.now(UTC)).year

    @property
    def solar_hour(self) -> float | None:
        if self.time is None or not self.has_hour:
            return None
        local = self.time + timedelta(hours=self.lon / 15)
        return local.hour + local.minute / 60


def read_event(file: str | Path | None = None, **given: Any) -> Earthquake:
    """The earthquake of a file, if there is one, with the `given` values in place of its own."""
    given = {name: value for name, value in given.items() if value is not None}
    stated = StatedOrigin({}, {})
    shaking: dict[str, Any] = {}
    if file is not None:
        path = find_file(file, Path()).absolute()
        stated, shaking = _read_file(path)
        if shaking and (moved := given.keys() & {"lon", "lat", "depth_km"}):
            message = (
                f"this file places the earthquake itself. Leave out {', '.join(sorted(moved))}."
            )
            raise InputError(Problem(message, path.name))
    values = {name: value for name, value in stated.values.items() if value is not None} | given
    origin = validate(Origin, values, str(file or "the earthquake"))
    doubts = [doubt for name, doubt in stated.doubts.items() if name not in given]
    if origin.depth_km < 0:
        doubts.append(
            f"A depth of {origin.depth_km:g} km is above sea level, and is taken as 0. If it is "
            "a height, give the depth as a positive number."
        )
    is_date = re.fullmatch(r"\d{4}-?\d\d-?\d\d", str(values.get("time")).strip())
    lon = (origin.lon + 180) % 360 - 180 if origin.lon > 180 else origin.lon
    return Earthquake(
        origin.magnitude,
        lon,
        origin.lat,
        max(origin.depth_km, 0.0),
        origin.time,
        not is_date,
        doubts=tuple(doubts),
        **shaking,
    )


def _read_file(path: Path) -> tuple[StatedOrigin, dict[str, Any]]:
    """What the file says of the origin, and the fields that describe its shaking."""
    from lossengine.interop.shakemap.grid import holds_grid, read_shakemap

    if holds_grid(path):
        grid = read_shakemap(path, path.name, Problems())
        lon, lat = grid.epicentre or (None, None)
        stated = {
            "magnitude": grid.magnitude,
            "lon": lon,
            "lat": lat,
            "depth_km": grid.depth_km or 0,
            "time": grid.time,
        }
        bounds = (grid.grid.lon[0], grid.grid.lat[0], grid.grid.lon[-1], grid.grid.lat[-1])
        return StatedOrigin(stated, {}), {"file": path, "bounds": bounds}
    if "magnitude" in (origin := read_origin(path)).values:
        return origin, {}
    reading = Reading(path.parent, foreign=READERS)
    ruptures = list(load_ruptures(RuptureSettings(file=path.name), reading).values())
    for name in ("magnitude", "lon", "lat", "depth_km"):
        origin.values[name] = float(getattr(ruptures[0], name))
    if len(ruptures) > 1:  # a point, of unknown orientation
        return origin, {}
    corners = to_vector(*ruptures[0].planes.reshape(-1, 3)[:, :2].T)
    reach_km = float(arc_km(corners, to_vector(ruptures[0].lon, ruptures[0].lat)[:, None]).max())
    return origin, {"file": path, "reach_km": reach_km}
