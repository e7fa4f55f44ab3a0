"""A made-up record, and the files in which programs would save it."""

import numpy as np

from lossengine.dynamics.records import Record

TIME_S = np.arange(0, 12, 0.005)
# A sweep from 6 to 0.5 Hz, beating against a wave of 1.7 Hz, under a window.
SWEEP = Record(
    "sweep",
    0.25
    * np.sin(np.pi * TIME_S / 12) ** 2
    * (np.sin(2 * np.pi * (6 * TIME_S - 0.23 * TIME_S**2)) + 0.6 * np.sin(3.4 * np.pi * TIME_S)),
    0.005,
)


def peer(values_g=SWEEP.acceleration_g, what="ACCELERATION TIME SERIES IN UNITS OF G", old=False):
    count = (
        f"  {len(TIME_S)}    .0050    NPTS, DT"
        if old
        else f"NPTS=  {len(TIME_S)}, DT=   .0050 SEC,"
    )
    rows = ("".join(f"{v:14.7E}" for v in values_g[i : i + 5]) for i in range(0, len(values_g), 5))
    title = "PEER NGA STRONG MOTION DATABASE RECORD\nMade up, 1/1/2000, Nowhere, 90"
    return "\n".join([title, what, count, *rows, ""])


def esm(values_g=SWEEP.acceleration_g, **changes):
    header = {"EVENT_NAME": "MADE_UP", "SAMPLING_INTERVAL_S": "0.005000", "NDATA": len(TIME_S)}
    header |= {"STREAM": "HNE", "UNITS": "cm/s^2", "PGA_CM/S^2": "", "DATA_TYPE": "ACCELERATION"}
    lines = [f"{key}: {value}" for key, value in (header | changes | {"USER5": ""}).items()]
    return "\n".join([*lines, *(f"{980.665 * v:.6f}" for v in values_g), ""])


def columns(heading, factor=1.0, separator=",", time_s=TIME_S):
    pairs = zip(time_s, factor * SWEEP.acceleration_g, strict=False)
    return "\n".join([heading, *(f"{t:.3f}{separator}{a:.7f}" for t, a in pairs), ""])
