"""The exposure rows that are marked as hospitals, schools, or fire or police stations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossengine.errors import Problems
from lossengine.tables.cells import squeeze
from lossengine.tables.reader import Table
from lossengine.text import listed
from lossengine.text_dtype import TEXT

FACILITY_COLUMNS = ("facility", "efacility", "beds")  # IN-CORE's files have the second
SYSTEM_NAMES = {
    "hospital": "hospitals",
    "school": "schools",
    "fire": "fire_stations",
    "police": "police_stations",
    "emergency": "emergency_centres",
}
_OTHER_NAMES = {
    **dict.fromkeys(("efhs", "efhm", "efhl"), "hospital"),  # Hazus's codes
    **dict.fromkeys(("efs1", "efs2"), "school"),
    **dict.fromkeys(("effs", "firestation"), "fire"),
    **dict.fromkeys(("efps", "policestation"), "police"),
    **dict.fromkeys(("efeo", "emergencycentre", "emergencycenter"), "emergency"),
}
_NOT_MARKED = ("no", "none", "false", "0", "na", "")
_MOST_BEDS = 20_000


def read_facilities(
    tables: Sequence[Table], exposure: pd.DataFrame, geounits: pd.DataFrame, problems: Problems
) -> pd.DataFrame | None:
    """The `row`, `id`, `facility`, `name`, `beds` and place of each; None if there are none."""
    found, first = [], 0
    for table in tables:
        if column := next(filter(table.has, FACILITY_COLUMNS[:2]), None):
            rows = _marked(table, column, problems)
            found.append(rows.assign(row=rows["row"] + first))
        first += len(table)
    if not any(map(len, found)):
        return None
    rows = pd.concat(found, ignore_index=True)
    own = exposure.take(rows["row"])
    place = geounits.take(own["geounit_index"])
    rows = rows.assign(id=own["id"].array, **{n: place[n].array for n in ("geounit", "lon", "lat")})
    hospitals = rows[rows["facility"] == "hospital"]
    rows["name"] = rows["name"].fillna(rows["id"].astype(TEXT))
    if 0 < len(bare := rows["name"][hospitals.index[hospitals["beds"].isna()]]) < len(hospitals):
        problems.warn(f"The count of beds leaves out {listed(bare)}, whose beds are not given.")
    return rows


def _marked(table: Table, column: str, problems: Problems) -> pd.DataFrame:
    """Another word is no fault, as a column of this name may have been written for other ends."""
    words = table.categories(column, problems, required=False)
    known = _OTHER_NAMES | {name: name for name in SYSTEM_NAMES}
    if others := [w for w in words.categories if squeeze(w) not in (*known, *_NOT_MARKED)]:
        problems.warn(
            f"{table.label}: rows whose {table.headings[column]} is {listed(others)} are not "
            f"listed as facilities. Those are: {', '.join(SYSTEM_NAMES)}."
        )
    kind = np.array([*(known.get(squeeze(word), "") for word in words.categories), ""])[words.codes]
    own = table.take(row := np.flatnonzero(kind != ""))
    beds = own.numbers("beds", problems, required=False, minimum=0, maximum=_MOST_BEDS)
    return pd.DataFrame(
        {
            "row": row,
            "facility": pd.array(kind[row], dtype=TEXT),
            "name": own.text("name", problems, required=False),
            "beds": np.where(kind[row] == "hospital", beds, np.nan),
        }
    )
