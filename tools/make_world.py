"""Makes data/world/countries.parquet, the coasts and borders of every map.

    npm pack world-atlas@2.0.2 && tar xf world-atlas-2.0.2.tgz
    python tools/make_world.py package/countries-10m.json

The source is Natural Earth's countries at 1:10 million. A row is a corner of a country's outline,
in thousandths of a degree. Holes are left out, because another country fills each.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.bundled import DATA

RENAMED = {"Macedonia": "North Macedonia"}  # since the source was made


def outlines(topology):
    """Each country's name with each of its outer rings, which do not jump at the date line."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        for outer, *_ in polygons:
            ring = np.vstack([arcs[n][1:] if n >= 0 else arcs[~n][::-1][1:] for n in outer])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if abs(ring[0, 0] - ring[-1, 0]) > 180:  # Antarctica goes round the pole
                ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])
            if len(ring) >= 3:
                name = country["properties"]["name"]
                yield RENAMED.get(name, name), ring


def main(source):
    names, rings = zip(*outlines(json.loads(Path(source).read_bytes())), strict=True)
    sizes = [len(ring) for ring in rings]
    lon, lat = np.rint(1000 * np.vstack(rings)).astype(np.int32).T
    ring = np.repeat(np.arange(len(rings), dtype=np.int32), sizes)
    table = {"country": pd.Categorical(np.repeat(names, sizes)), "ring": ring}
    pd.DataFrame(table | {"lon": lon, "lat": lat}).to_parquet(
        DATA / "world/countries.parquet",
        compression="zstd",
        compression_level=19,
        use_dictionary=["country"],
        column_encoding=dict.fromkeys(("ring", "lon", "lat"), "DELTA_BINARY_PACKED"),
    )


if __name__ == "__main__":
    main(sys.argv[1])
