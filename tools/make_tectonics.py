"""Makes the tables of data/world that tell the tectonic setting of an earthquake.

    python tools/make_tectonics.py slab2.csv.gz slab2_interface_depths.csv tectonic_regions.geojson

The first file has Slab2 at 0.1 degrees: zone, lon, lat, depth_km, dip and strike. The second has
each zone's interface_max_depth_km, and the third polygons with a `region`. All are from usgs/strec.
"""

import sys

import geopandas
import numpy as np
import pandas as pd
import shapely

from lossengine.bundled import DATA

OPTIONS = {"index": False, "compression": "zstd", "compression_level": 19}


def write_slabs(grid, limits):
    """Tenths of a degree, of a km and of a degree of dip."""
    slabs = pd.read_csv(grid).merge(pd.read_csv(limits), on="zone").drop(columns="zone")
    slabs = (slabs * 10).round().astype(np.int16).sort_values(["lat", "lon"], kind="stable")
    slabs.to_parquet(DATA / "world/slabs.parquet", **OPTIONS)


def write_stable(path):
    """The rings of the stable regions, less any that overlap them, in hundredths of a degree."""
    regions = geopandas.read_file(path).make_valid().to_frame("geometry")
    is_stable = geopandas.read_file(path)["region"] == "stable"
    stable = regions[is_stable].union_all().difference(regions[~is_stable].union_all())
    rings = shapely.get_rings(shapely.get_parts(stable.simplify(0.02)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    table = pd.DataFrame((corners * 100).round().astype(np.int16), columns=["lon", "lat"])
    table.assign(ring=ring.astype(np.int16)).to_parquet(DATA / "world/stable.parquet", **OPTIONS)


if __name__ == "__main__":
    write_slabs(*sys.argv[1:3])
    write_stable(sys.argv[3])
