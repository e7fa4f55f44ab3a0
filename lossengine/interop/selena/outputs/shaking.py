"""The files that describe one branch's earthquake and shaking."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import MEASURES
from lossengine.demand.sites import classify
from lossengine.demand.spectra import FixedShape
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.ruptures import Rupture, Ruptures
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.interop.selena.outputs.places import site_columns
from lossengine.interop.selena.outputs.sheets import Sheet, texts
from lossengine.scenario.hazard.predicted_events import ListedRuptures
from lossengine.scenario.reader import Parts

_MOTIONS = ("PGA", "Sa0_3", "Sa1_0", "fao", "fas", "fal", "PGAamp", "Sa_03amp", "Sa1_0amp")
_DISTANCES = (
    "Latitude", "Longitud", "depi", "dhypo", "djb", "drup", "azimuth", "Fhw", "Ztor", "Rx", "Rw",
)  # fmt: skip
_ROCK_VS30 = 1000.0


def shaking_sheets(branch: Parts, ground_motion: pd.DataFrame) -> dict[str, Sheet]:
    sheets = {"gmotionscen": _motion(branch, ground_motion)}
    if isinstance(branch.hazard.events, ListedRuptures):
        (event,) = branch.hazard.events.branches
        written = {keys["name"]: keys for keys in branch.provenance.settings["rupture"]}
        keys = written.get(event.name, {})  # none for one of several orientations
        corners = _corners(event.value, is_rectangle="file" not in keys)
        sheets["ruptureplane"] = Sheet({}, ("Longitud", "Latitude", "Depth"), corners, 4)
        sheets["computeddist"] = _distances(branch, event.value)
    return sheets


def _motion(branch: Parts, table: pd.DataFrame) -> Sheet:
    """Of a spectrum anchored at PGA, SELENA reports the ordinates on rock and one soil factor."""
    rock, surface = (
        table.reindex(columns=[f"{measure}{site}_g" for measure in MEASURES]).to_numpy(float)
        for site in ("_rock", "")
    )
    code = branch.hazard.spectra[0].value
    if isinstance(code, FixedShape) and not np.isnan(rock[:, 0]).all():
        unit = np.ones((1, 1))
        shape = code.spectrum({"pga": unit}, classify(np.array([_ROCK_VS30])), unit)
        ordinates = shape.acceleration_g(np.array([1e-9, 0.3, 1.0]))
        rock, surface = rock[:, :1] * ordinates, surface[:, :1] * ordinates
    factors = surface / np.where(rock > 0, rock, np.nan)
    before = site_columns(branch, "Geounit", "Latitude", "Longitude", "soil")
    before["Vs30"] = texts(branch.hazard.soils[0].value.sites.vs30, 0)
    return Sheet(before, _MOTIONS, np.hstack([rock, factors, surface]), 4)


def _corners(rupture: Rupture, is_rectangle: bool) -> FloatArray:
    """Forward bottom, forward top, rear top and rear bottom, of the rectangle or of each plane."""
    planes = rupture.planes
    if is_rectangle:  # a long one is held in pieces, to follow the Earth's curvature
        return np.vstack([planes[-1, [2, 1]], planes[0, [0, 3]]])
    return planes[:, [2, 1, 0, 3]].reshape(-1, 3)


def _distances(branch: Parts, rupture: Rupture) -> Sheet:
    lon, lat = (branch.region.geounits[name].to_numpy(float) for name in ("lon", "lat"))
    km = {name: v[:, 0] for name, v in distances(Ruptures.of([rupture]), lon, lat).items()}
    ends = (rupture.planes[0, :1], rupture.planes[-1, 1:2])
    rear, front = (arc_km(to_vector(lon, lat), to_vector(end[:, 0], end[:, 1])) for end in ends)
    # From the strike to the line that joins the top edge to the site; positive on the hanging wall.
    azimuth = np.arctan2(km["rx"], np.where(front <= rear, km["ry0"], -km["ry0"]))
    hanging_wall = (km["rx"] >= 0) & (rupture.dip < 90)
    columns = (
        *(lat, lon, km["repi"], km["rhypo"], km["rjb"], km["rrup"]),
        *(azimuth, hanging_wall, rupture.ztor, km["rx"], rupture.width),
    )
    return Sheet({}, _DISTANCES, np.column_stack(np.broadcast_arrays(*columns)), 4)
