import itertools

import numpy as np
import pandas as pd
import pytest

import lossengine

# Three geounits and two types. Geounit 30 has no RC. The curves are 0.2 and 0.25 g, 0.1 and 0.15 g.
FILES = {
    "cpfile.txt": "%method unit casualties\n2 1 1\n",
    "earthquake.txt": "%weight lat lon depth Ms Mw strike dip mechanism spectrum\n"
    "1.0 38.10 23.60 10 6.4 6.5 115 55 2 2\n",
    "attenuation.txt": "1.0 96 396 1096\n",
    "soilfiles.txt": "1.0 soilcenter1.txt\n",
    "soilcenter1.txt": "%GEOUNIT Lat Lon Soil Vs30\n"
    "10 38.00 23.70 2 500\n20 38.02 23.72 3 250\n30 38.04 23.74 4 160\n",
    "vulnerfiles.txt": "1.0 capacity1.txt fragility1.txt\n",
    "capacity1.txt": "BRICK capc_brick.txt 0.005 10\nRC capc_rc.txt 0.02 7\n",
    "capcurves/capc_brick.txt": "0 0\n0.005 1.96133\n0.05 2.4516625\n",
    "capcurves/capc_rc.txt": "0 0\n0.02 0.980665\n0.15 1.4709975\n",
    "fragility1.txt": "1 0.008 0.9 0.016 0.9 0.04 0.9 0.09 0.9 %BRICK\n"
    "2 0.02 0.7 0.04 0.7 0.1 0.8 0.25 0.9 %RC\n",
    "builtarea.txt": "%GEOUNIT BRICK RC NONE\n10 10000 30000 0\n20 20000 20000 0\n30 5000 0 0\n",
    "ecfiles.txt": "1.0 elosssd1.txt elossmd1.txt elossed1.txt elosscd1.txt\n",
    "elosssd1.txt": "%OCC BRICK RC\n1 10 30\n",
    "elossmd1.txt": "%OCC BRICK RC\n1 80 120\n",
    "elossed1.txt": "%OCC BRICK RC\n1 400 500\n",
    "elosscd1.txt": "%OCC BRICK RC\n1 800 1200\n",
    "population.txt": "%GEOUNIT POP\n10 1000\n20 2000\n30 400\n",
    "poptime.txt": "1 0.9 0.1\n2 0.6 0.4\n3 0.3 0.7\n",
    "collapserate.txt": "1 15\n2 10\n",
    "injury1.txt": "1 0.05 0.4 2 10 40\n2 0.05 0.2 1 5 40\n",
    "injury2.txt": "1 0 0.04 0.2 2 20\n2 0 0.03 0.1 1 20\n",
    "injury3.txt": "1 0 0 0.002 0.02 5\n2 0 0 0.001 0.01 5\n",
    "injury4.txt": "1 0 0 0.002 0.02 12\n2 0 0 0.001 0.01 8\n",
}
NO_EARTHQUAKE = {"earthquake.txt": None, "attenuation.txt": None}
EXTRAS = {
    "shakemap": NO_EARTHQUAKE
    | {
        "shakefiles.txt": "1 shakecenter1.txt 2\n",
        "shakecenter1.txt": "%GEOUNIT LAT LON SOIL Vs30 PGA SA0_3 SA1_0\n"
        "10 38.00 23.70 2 500 0.2 0.45 0.15\n20 38.02 23.72 3 250 0.3 0.7 0.25\n"
        "30 38.04 23.74 4 160 0.1 0.2 0.08\n",
    },
    "grid": NO_EARTHQUAKE
    | {
        "realtimefile.txt": "realtimegrid.txt 6.5 2\n",
        "realtimegrid.txt": "".join(
            f"{38 + 0.02 * j:.2f} {23.7 + 0.02 * i:.2f} {0.1 + 0.05 * i:.2f} 0.4 0.15\n"
            for j in range(3)
            for i in range(3)
        ),
    },
    "occupancies": {
        "ocupmbt_files/ocupmbt1.txt": "%GEOUNIT RES1 COM1\n10 10000 0\n20 15000 5000\n30 5000 0\n",
        "ocupmbt_files/ocupmbt2.txt": "%GEOUNIT RES1 COM1\n10 0 30000\n20 0 20000\n30 0 0\n",
        "elosssd1.txt": "1 10 0 %RES1\n2 20 30 %COM1\n",
        "elossmd1.txt": "1 80 0 %RES1\n2 160 120 %COM1\n",
        "elossed1.txt": "1 400 0 %RES1\n2 800 500 %COM1\n",
        "elosscd1.txt": "1 800 0 %RES1\n2 1600 1200 %COM1\n",
    },
    "hazus": {
        "cpfile.txt": "2 1 2\n",
        "population.txt": "%GEOUNIT POP DRES NRES COMM COMW INDW GRADE COLLEGE HOTEL PRFIL VISIT\n"
        "10 1000 400 1000 100 200 50 150 30 20 0.8 10\n20 2000 900 2000 0 0 0 0 0 0 1 0\n"
        "30 400 100 400 0 0 0 0 0 0 1 0\n",
        **{f"injury{n}.txt": None for n in range(1, 5)},
        "poptime.txt": None,
        "indcasrates.txt": "1 0.05 0 0 0\n2 0.05 0 0 0\n",
        "indcasratem.txt": "1 0.4 0.04 0 0\n2 0.2 0.03 0 0\n",
        "indcasratee.txt": "1 2 0.2 0.002 0.002\n2 1 0.1 0.001 0.001\n",
        "indcasratec.txt": "1 10 2 0.02 0.02\n2 5 1 0.01 0.01\n",
        "indcasratecc.txt": "1 40 20 5 12\n2 40 20 5 8\n",
        "outcasratem.txt": "1 0.15 0.015 0 0\n2 0.05 0.005 0 0\n",
        "outcasratee.txt": "1 0.6 0.06 0.001 0.001\n2 0.1 0.01 0 0\n",
        "outcasratec.txt": "1 5 2 0.4 0.6\n2 2 0.5 0.1 0.1\n",
        "occmbtp1.txt": "1 0.8\n2 0.2\n",
        **{f"occmbtp{n}.txt": "1 0\n2 1\n" for n in range(2, 6)},
    },
}


@pytest.fixture(scope="session")
def files():
    """The text of each file of the small folder, with some of `EXTRAS` laid over it."""

    def merged(*extras):
        layers = (FILES, *(EXTRAS[e] if isinstance(e, str) else e for e in extras))
        texts = {name: text for layer in layers for name, text in layer.items()}
        return {name: text for name, text in texts.items() if text is not None}

    return merged


@pytest.fixture
def folder(tmp_path, files):
    """Writes the small folder. An argument names one of `EXTRAS`, or maps files to text or None."""
    numbers = itertools.count()

    def write(*extras):
        root = tmp_path / f"study{next(numbers)}"
        for name, text in files(*extras).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return root

    return write


@pytest.fixture(scope="session")
def twin():
    """The small folder's study, written by hand as a scenario."""
    types = {
        "building_type": ["BRICK", "RC"],
        "shape": "bilinear",
        "dy_m": [0.005, 0.02],
        "ay_g": [0.2, 0.1],
        "du_m": [0.05, 0.15],
        "au_g": [0.25, 0.15],
        "damping_pct": [10, 7],
        "kappa_short": 0.6,
        "kappa_moderate": 0.4,
        "kappa_long": 0.2,
        "collapse_pct": [15, 10],
    }
    for state, medians, betas in [
        ("slight", [0.008, 0.02], [0.9, 0.7]),
        ("moderate", [0.016, 0.04], [0.9, 0.7]),
        ("extensive", [0.04, 0.1], [0.9, 0.8]),
        ("complete", [0.09, 0.25], [0.9, 0.9]),
    ]:
        types |= {f"{state}_sd_m": medians, f"{state}_beta": betas}
    for state, brick, concrete in [
        ("slight", [0.05, 0, 0, 0], [0.05, 0, 0, 0]),
        ("moderate", [0.4, 0.04, 0, 0], [0.2, 0.03, 0, 0]),
        ("extensive", [2, 0.2, 0.002, 0.002], [1, 0.1, 0.001, 0.001]),
        ("complete", [10, 2, 0.02, 0.02], [5, 1, 0.01, 0.01]),
        ("collapse", [40, 20, 5, 12], [40, 20, 5, 8]),
    ]:
        types |= {f"indoor_{state}_{n + 1}_pct": [brick[n], concrete[n]] for n in range(4)}
    geounits = {
        "geounit": ["10", "20", "30"],
        "lon": [23.70, 23.72, 23.74],
        "lat": [38.00, 38.02, 38.04],
        "vs30": [500, 250, 160],
        "population": [1000, 2000, 400],
    }
    exposure = {
        "geounit": ["10", "10", "20", "20", "30"],
        "building_type": ["BRICK", "RC", "BRICK", "RC", "BRICK"],
        "area_m2": [10000, 30000, 20000, 20000, 5000],
    }
    costs = pd.DataFrame(
        [("BRICK", 10, 80, 400, 800), ("RC", 30, 120, 500, 1200)],
        columns=["building_type", "slight", "moderate", "extensive", "complete"],
    )
    quake = {"magnitude": 6.5, "ms": 6.4, "lon": 23.6, "lat": 38.1, "depth_km": 10, "strike": 115}
    settings = {
        "geounits": pd.DataFrame(geounits),
        "exposure": pd.DataFrame(exposure),
        "rupture": quake | {"dip": 55, "rake": 90},
        "gmpe": {"model": "boore_atkinson_2008"},
        "spectrum": {"model": "ec8-1"},
        "vulnerability": {"types": pd.DataFrame(types)},
        "costs": {"file": costs},
        "casualties": {"indoor_night": 0.9, "indoor_day": 0.6, "indoor_transit": 0.3},
    }

    def build(**changes):
        """A change is a section, None, or a function of the present section."""
        own = {key: v(settings[key]) if callable(v) else v for key, v in changes.items()}
        return lossengine.Scenario(**(settings | own))

    return build


@pytest.fixture(scope="session")
def agree():
    """Asserts that two studies give the same damage, loss and casualties in every geounit."""

    def check(one, other, rel=1e-6):
        columns = ["pga_g", "mdr", "mdr_p16", "loss", "loss_p84", "deaths_night", "injured_day"]
        a, b = (lossengine.run(s, workers=1).tables["geounits"][columns] for s in (one, other))
        assert (a["mdr"] > 0.001).all()
        np.testing.assert_allclose(a, b, rtol=rel, equal_nan=False)

    return check
