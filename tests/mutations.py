"""The ways in which tests change or damage a file, and what must hold afterwards."""

import re
import shutil
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import lossengine

RANDOMS = st.randoms(use_true_random=True)  # seeded by the profile in conftest.py
_NAMED = ("geounits.csv", "exposure.csv", "mapping.csv", "assets.xml", "outlines.geojson")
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
    *('"value"', '"hazus"', '"rock"', '"low"', *(f'"{name}"' for name in _NAMED)),
]
KEYS = [
    *("name", "weight", "file", "model", "site", "setting", "format", "region", "gmpe", "rates"),
    *("geounits", "exposure", "boundaries", "boundary_column", "geounit_columns", "columns"),
    *("units", "wide", "single_buildings", "design_level", "ubc_zone", "crs", "decimal"),
    *("encoding", "vs30", "length_km", "width_km", "lower_depth_km", "scale", "truncation"),
    *("thresholds", "p_delta", "return_period_years", "uncertainty", "shelter_factors"),
    *("spread", "vs30_fallback", "events", "years", "states", "functions", "fragility", "library"),
    *("by", "keep", "fields", "felt_reports", "max_distance_km", "foundation", "minimum_loss"),
]
SECTIONS = ["[sampling]", "[[gmpe]]", "[casualties]", "[[region]]", "[shaking]", "[annual]", "[x]"]
NUMBERS = ["0", "-1", "1e-300", "1e9", "1e308", "nan", "9" * 400, "0,5", "1 2", "", "x", "null"]
NUMBER = rb"(?<![\w./(])-?\d[\d.]*"
TOKEN = re.compile(rb'[^,\n"<>\[\]{}=]+')


def edit(path, old, new, count=1, encoding="utf-8"):
    """Replace text that the file must hold, everywhere if `count` is -1. With no `old`, append."""
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count) if old else text + new, encoding)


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


def overwrite_a_byte(random, data):
    at = random.randrange(len(data) or 1)
    return data[:at] + bytes([random.randrange(256)]) + data[at + 1 :]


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


def change_a_number(random, data):
    start, end = pick(random, NUMBER, data)
    return data[:start] + random.choice(NUMBERS).encode() + data[end:]


def drop_a_part(random, data):
    """An attribute or an element of XML, or a member of JSON."""
    parts = [rb' \w+="[^"]*"', rb"<\w[^>]*/>", rb"<([\w:]+)[^>]*>[^<]*</\1>", rb'"\w+": [^,{\[]*,']
    start, end = pick(random, b"|".join(parts), data)
    return data[:start] + data[end:]


ANY_FILE = [change_a_cell, change_the_lines, damage_the_bytes, save_another_way]
MUTATIONS = {
    ".csv": ANY_FILE + [change_a_cell, change_a_column] * 3,
    ".toml": ANY_FILE + [change_a_value, add_a_key] * 6,
    ".ini": ANY_FILE + [change_a_value, change_a_number] * 4,
    **dict.fromkeys((".xml", ".json", ".geojson"), ANY_FILE + [change_a_number, drop_a_part] * 4),
    **dict.fromkeys((".zip", ".tif", ".npy"), (damage_the_bytes, *[overwrite_a_byte] * 3)),
}


def mutate(folder, name, random):
    path = folder / name
    data = path.read_bytes()
    for _ in range(random.choice([1, 1, 2, 3])):
        data = random.choice(MUTATIONS.get(path.suffix, [*ANY_FILE, change_a_number]))(random, data)
    path.write_bytes(data)


@contextmanager
def mutated(folder, name, random):
    """A copy of the folder with one file damaged. The block may raise an InputError only."""
    with tempfile.TemporaryDirectory() as scratch, suppress(lossengine.InputError):
        copy = shutil.copytree(folder, Path(scratch) / "study")
        mutate(copy, name, random)
        yield copy


def check_run(path):
    means = lossengine.run(path, workers=1).summary.set_index("quantity")["mean"]
    assert np.isfinite(means).all()
    assert (means >= 0).all()
    assert means.get("mdr", 0) <= 1 + 1e-9
