"""Fixtures that write ShakeMaps and read [rupture] and [shaking] sections."""

import numpy as np
import pandas as pd
import pytest

from lossengine.errors import Problems
from lossengine.hazard import gmpe
from lossengine.interop.registry import READERS
from lossengine.scenario.hazard.ruptures import RuptureSettings, load_ruptures
from lossengine.scenario.hazard.shaking import ShakingSettings, load_shaking
from lossengine.scenario.reading import Reading


@pytest.fixture
def problems():
    return Problems()


@pytest.fixture
def reading(tmp_path, problems):
    return Reading(tmp_path, problems, foreign=READERS)


@pytest.fixture
def rupture_of(reading):
    """Load a [rupture] section with these keys."""

    def load(**keys):
        (rupture,) = load_ruptures(RuptureSettings(**keys), reading).values()
        return rupture

    return load


@pytest.fixture
def shaking_at(reading):
    """Load a [shaking] section at (lon, lat) points, which are the geounits 01, 02, …"""

    def load(points, **keys):
        geounits = pd.DataFrame(points, columns=["lon", "lat"], dtype=float)
        geounits["geounit"] = [f"{number + 1:02}" for number in range(len(geounits))]
        return load_shaking(ShakingSettings(**keys), geounits, reading)

    return load


@pytest.fixture
def write_grid(tmp_path):
    """Write a ShakeMap of 3 x 3 nodes, half a degree apart, north-east of (`west`, 40).

    PGA is 10 + 20 x + 10 y + 8 x y in %g, x and y being degrees from that corner; Sa(0.3) is twice
    and Sa(1.0) half of that. A keyword replaces a field by (units, function of that PGA) or None.
    """

    def write(name="grid.xml", west=20.0, wrap=False, event="test", **changes):
        x, y = (axis.ravel() for axis in np.meshgrid([0, 0.5, 1], [1, 0.5, 0]))
        pga = 10 + 20 * x + 10 * y + 8 * x * y
        fields = {
            "LON": ("dd", lambda _: (west + x + 180) % 360 - 180 if wrap else west + x),
            "LAT": ("dd", lambda _: 40 + y),
            "MMI": ("intensity", lambda _: 6 + 2 * x),
            "PGA": ("%g", lambda pga: pga),
            "PSA03": ("%g", lambda pga: 2 * pga),
            "PSA10": ("%g", lambda pga: pga / 2),
        } | changes
        fields = {key: field for key, field in fields.items() if field}
        columns = [np.broadcast_to(values(pga), 9) for _, values in fields.values()]
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap"',
            f'  event_id="{event}" shakemap_version="1">',
            '<event magnitude="6.5" lon="20.9" lat="40.8"/>',
            '<grid_specification nlon="3" nlat="3"/>',
            *(
                f'<grid_field index="{index}" name="{key}" units="{units}"/>'
                for index, (key, (units, _)) in enumerate(fields.items(), start=1)
            ),
            "<grid_data>",
            *(" ".join(f"{value:.8g}" for value in row) for row in zip(*columns, strict=True)),
            "</grid_data>",
            "</shakemap_grid>",
        ]
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def write_uncertainty(write_grid):
    """The uncertainty.xml of that map: sigmas of 0.5, 0.6 and 0.7."""
    fields = dict.fromkeys(["MMI", "PGA", "PSA03", "PSA10"]) | {
        "STDPGA": ("ln(g)", lambda _: 0.5),
        "STDPSA03": ("ln(pctg)", lambda _: 0.6),
        "STDPSA10": ("", lambda _: 0.7),
    }
    return lambda **changes: write_grid("uncertainty.xml", **fields | changes)


def motion_models():
    """The built-in models that give a spectrum, as those of intensity or of PGA alone do not."""
    return [name for name in gmpe.model_names() if gmpe.get_model(name).gives("sa10")]
