"""However its files are damaged, a scenario gives a sound result or an InputError."""

import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lossengine

STUDY = Path(__file__).parent / "study"
FILES = sorted(path.name for path in STUDY.iterdir())
UNDER_KNOWN_SHAKING = ("mapped.toml", "shaking.csv")

CELLS = [
    *("", " ", "0", "1", "-1", "0.001", "2", "45", "90", "180", "360", "5000", "1e-300", "1e308"),
    *("1e999", "nan", "inf", "NA", "-", "1,234", '"1,5"', "1.2.3", "50%", "9" * 30, "2019-11-26"),
    *("x", "Total", "#", '"', "=1+1", "<b>", "\x00", "\ufeff", "٣", "İ", "a\nb", ".", "..", "*"),
    *("007", "W1", "C1-low", "C3L-low-pga", "MUR/HBET:0-999", "Brick", "RES1", "E", "POINT (1 2)"),
    *("id", "geounit", "lon", "lat", "geometry", "name", "value", "vs30", "share", "like", "curve"),
    *("types.csv", "assets.xml", "outlines.geojson"),
]
VALUES = [
    *("0", "1", "-1", "0.5", "7", "90", "1e-300", "1e308", "nan", "inf", "9" * 30, "true"),
    *("1979-05-27", "[]", "[[]]", "[1, 2]", '["a"]', "[{}]", "{}", "{ a = 1 }", '{ value = "id" }'),
    *('""', '" "', '"x"', '"."', '","', '"\\u0000"', '"EPSG:3857"', '"utf-16"', '"hex"', '"share"'),
    *('"value"', '"hazus"', '"rock"', '"low"', *(f'"{name}"' for name in FILES)),
]
KEYS = [
    *("name", "weight", "file", "model", "site", "setting", "format", "region", "gmpe", "rates"),
    *("geounits", "exposure", "boundaries", "boundary_column", "geounit_columns", "columns"),
    *("units", "wide", "single_buildings", "design_level", "ubc_zone", "crs", "decimal"),
    *("encoding", "vs30", "length_km", "width_km", "lower_depth_km", "scale", "truncation"),
    *("thresholds", "p_delta", "return_period_years", "uncertainty", "shelter_factors"),
]
SECTIONS = ["[sampling]", "[[gmpe]]", "[casualties]", "[[region]]", "[shaking]", "[annual]", "[x]"]
TOKEN = re.compile(rb'[^,\n"<>\[\]{}=]+')


def pick(random, pattern, data):
    return random.choice(list(re.finditer(pattern, data)) or [re.match(b"", data)]).span()


def change_a_cell(random, data):
    start, end = pick(random, TOKEN, data)
    return data[:start] + random.choice(CELLS).encode() + data[end:]


def change_a_column(random, data):
    rows = [line.split(b",") for line in data.splitlines()] or [[]]
    at, cell = random.randint(0, len(rows[0])), [random.choice(CELLS).encode()]
    first, new = random.choice([(0, []), (1, cell)])
    rows[first:] = [row[:at] + new + row[at + 1 :] for row in rows[first:]]
    return b"\n".join(map(b",".join, rows))


def change_the_lines(random, data):
    lines = data.split(b"\n")
    line = lines.pop(random.randrange(len(lines)))
    for _ in range(random.randint(0, 2)):
        lines.insert(random.randint(0, len(lines)), line)
    return b"\n".join(lines)


def damage_the_bytes(random, data):
    at = random.randint(0, len(data))
    rest = random.choice([b"", data[at:], data[at + 1 :], data[at + 20 :]])
    return data[:at] + bytes(random.randrange(256) for _ in range(random.randint(0, 2))) + rest


def save_another_way(random, data):
    text = data.decode(errors="replace").replace(",", random.choice(",;\t "))
    return text.encode(random.choice(["utf-8-sig", "utf-16", "cp1250"]), "replace")


def change_a_value(random, data):
    start, end = pick(random, rb"(?<== )[^\n]+", data)
    return data[:start] + random.choice(VALUES).encode() + data[end:]


def add_a_key(random, data):
    _, end = pick(random, rb"\n", data)
    line = random.choice([f"{random.choice(KEYS)} = {random.choice(VALUES)}"] * 30 + SECTIONS)
    return data[:end] + line.encode() + b"\n" + data[end:]


ANY_FILE = [change_a_cell, change_the_lines, damage_the_bytes, save_another_way]
MUTATIONS = {
    ".csv": ANY_FILE + [change_a_cell, change_a_column] * 3,
    ".toml": ANY_FILE + [change_a_value, add_a_key] * 6,
}


def mutate(folder, name, random):
    path = folder / name
    data = path.read_bytes()
    for _ in range(random.choice([1, 1, 2, 3])):
        data = random.choice(MUTATIONS.get(path.suffix, ANY_FILE))(random, data)
    path.write_bytes(data)


def check_run(folder, name):
    results = lossengine.run(
        folder / ("mapped.toml" if name in UNDER_KNOWN_SHAKING else "scenario.toml"), workers=1
    )
    means = results.summary.set_index("quantity")["mean"]
    assert np.isfinite(means).all()
    assert (means >= 0).all()
    assert means["mdr"] <= 1 + 1e-9


@pytest.mark.parametrize("name", ["scenario.toml", "mapped.toml"])
def test_the_unchanged_study_runs(name):
    check_run(STUDY, name)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=8)
@given(random=st.randoms(use_true_random=True))
def test_a_mutated_file_gives_a_result_or_an_input_error(name, random):
    with tempfile.TemporaryDirectory() as scratch, suppress(lossengine.InputError):
        folder = shutil.copytree(STUDY, Path(scratch) / "study")
        mutate(folder, name, random)
        check_run(folder, name)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
@settings(max_examples=6)
@given(random=st.randoms(use_true_random=True))
def test_a_mutated_binary_table_gives_a_result_or_an_input_error(suffix, random):
    with tempfile.TemporaryDirectory() as scratch, suppress(lossengine.InputError):
        folder = shutil.copytree(STUDY, Path(scratch) / "study")
        frame, path = pd.read_csv(folder / "exposure.csv", dtype=object), folder / f"e{suffix}"
        frame = frame.fillna("NA")
        frame.iloc[random.randrange(5), random.randrange(10)] = random.choice(CELLS).strip("\x00")
        (frame.to_excel if suffix == ".xlsx" else frame.to_parquet)(path, index=False)
        if random.random() < 0.5:
            path.write_bytes(damage_the_bytes(random, path.read_bytes()))
        scenario = folder / "scenario.toml"
        scenario.write_bytes(scenario.read_bytes().replace(b"exposure.csv", path.name.encode()))
        check_run(folder, path.name)
