"""The `records` key: the user's own accelerograms, read and checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from lossengine.dynamics.records import Record, RecordSet
from lossengine.errors import InputError, Problem
from lossengine.scenario.reading import Reading
from lossengine.settings import OneOrMore, Section, validate
from lossengine.tables import limits
from lossengine.tables.accelerograms import G_PER_UNIT, Accelerogram, read_accelerogram, unit_in
from lossengine.tables.files import find_file

_SUFFIXES = (".at2", ".asc", ".txt", ".csv", ".dat", ".acc", ".gz")
_FEW = 10
# Judged limits. No instrument has recorded a horizontal PGA of 3 g, but records are often scaled.
_PGA_G, _STEP_S, _SHORTEST_S = (1e-3, 5.0), (1e-4, 0.05), 1.0
_DOUBTFUL_MEDIAN_PGA_G = 1.5
_LAST_S, _STILL_STRONG = 0.5, 0.5  # a record must have calmed to this share of its peak by its end

_FileName = Annotated[str, BeforeValidator(lambda n: str(n) if isinstance(n, Path) else n)]


class RecordFiles(Section):
    """`unit` and `step_s` serve the files that do not state their own."""

    files: Annotated[list[_FileName], OneOrMore, Field(min_length=1)]
    unit: str | None = None
    step_s: Annotated[float, Field(ge=_STEP_S[0], le=_STEP_S[1])] | None = None

    @field_validator("unit")
    @classmethod
    def _known(cls, unit: str) -> str:
        if found := unit_in(unit):
            return found
        raise ValueError(f"{unit!r} is not a unit of acceleration. Use {', '.join(G_PER_UNIT)}.")


def read_records(given: Any, reading: Reading) -> RecordSet:
    """Read the records in a file, folder or pattern, a list of those, or `RecordFiles`."""
    keys = given if isinstance(given, Mapping) else {"files": given}
    settings, records = validate(RecordFiles, keys, "", "records"), []
    paths = dict.fromkeys(path for name in settings.files for path in _paths(name, reading.folder))
    points = 0
    with reading.apart() as problems:
        for path in paths:
            label = reading.relative(path).as_posix()
            with problems.collect(label):
                records.append(_checked(read_accelerogram(path, label), settings, label))
                points += len(records[-1].acceleration_g)
            what = "points in the records"
            limits.check_count(points, limits.MAX_POINTS_OF_RECORDS, what, label, "Use fewer.")
    reading.files += paths
    reading.listed += {path.parent for path in paths}
    median_g = np.median([np.abs(record.acceleration_g).max() for record in records])
    if median_g > _DOUBTFUL_MEDIAN_PGA_G:
        reading.problems.warn(
            f"The records have a median PGA of {median_g:.2g} g. Check that they are not in m/s²."
        )
    if len(records) < _FEW:
        reading.problems.warn(
            f"With only {len(records)} record(s), the median is uncertain. Use 20 or more."
        )
    return RecordSet(f"your {len(records):,} record(s)", tuple(records))


def _paths(name: str | Path, folder: Path) -> list[Path]:
    written = Path(str(name).replace("\\", "/"))
    if set(written.name) & set("*?"):
        found = sorted(find_file(written.parent, folder).glob(written.name))
    elif (path := find_file(name, folder)).is_dir():
        found = sorted(
            each
            for each in path.iterdir()
            if each.suffix.lower() in _SUFFIXES
            and not each.name.lower().startswith((".", "_", "readme"))
        )
    else:
        return [path]
    if not found:
        message = f"no record was found here. Name files, or a folder of {', '.join(_SUFFIXES)}."
        raise InputError(Problem(message, str(name)))
    return found


def _checked(read: Accelerogram, settings: RecordFiles, label: str) -> Record:
    unit, step_s = (
        read.unit or settings.unit,
        settings.step_s if read.step_s is None else read.step_s,
    )
    if unit is None:
        raise InputError(
            "the file does not state its unit. Put it in the heading, as in acceleration_g, or "
            'write records = { files = "…", unit = "m/s2" }.'
        )
    if step_s is None:
        raise InputError("there is no time step. Add a column of times, or step_s to records.")
    if not _STEP_S[0] <= step_s <= _STEP_S[1]:
        raise InputError(
            f"its step of {step_s:g} s is outside {_STEP_S[0]:g} to {_STEP_S[1]:g} s. Give the "
            "time in seconds, in the first column."
        )
    if len(read.values) * step_s < _SHORTEST_S:
        raise InputError(f"it is cut short, at under {_SHORTEST_S:g} s. Give the whole record.")
    acceleration_g = read.values * G_PER_UNIT[unit]
    pga_g = np.abs(acceleration_g).max()
    if not _PGA_G[0] <= pga_g <= _PGA_G[1]:
        raise InputError(
            f"read in {unit}, its PGA is {pga_g:.3g} g, outside {_PGA_G[0]:g} to {_PGA_G[1]:g} g. "
            "Check its unit."
        )
    if (last_g := np.abs(acceleration_g[-round(_LAST_S / step_s) :]).max()) > _STILL_STRONG * pga_g:
        raise InputError(
            f"the record looks cut short: its last {_LAST_S:g} s reach {last_g / pga_g:.0%} of "
            "its peak. Give all of it or, if it does end there, add a second of zeros."
        )
    return Record(label, acceleration_g, step_s)
