"""Records in the formats in which they are downloaded or typed."""

import gzip
import re

import numpy as np
import pytest
from accelerograms import SWEEP, TIME_S, columns, esm, peer
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import RANDOMS, mutated

from lossengine.errors import InputError
from lossengine.scenario.buildings.records import read_records
from lossengine.scenario.reading import Reading

G = 9.80665
ALONE = "\n".join(f"{a:.7f}" for a in SWEEP.acceleration_g)
SOUND = {
    "peer": (peer(), {}),
    "old peer": (peer(old=True, what="ACCELERATION TIME HISTORY IN UNITS OF G"), {}),
    "esm": (esm(), {}),
    "esm beside a stated unit": (esm(), {"unit": "g"}),
    "csv": (columns("time_s,acceleration_g"), {}),
    "spaces": (columns("Station 12\nTime (s)  Acc (m/s²)", G, "   "), {}),
    "decimal commas": (columns("t;a [cm/s2]", 100 * G, ";").replace(".", ","), {}),
    "no heading": (columns("", G, "\t"), {"unit": "m/s2"}),
    "named among others": (
        columns("t,acc (g),vel").replace("\n", ",1\n").replace("vel,1", "vel"),
        {},
    ),
    "time last": (re.sub("(.*),(.*)", r"\2,\1", columns("time_s,a_g")), {}),
    "one column": (ALONE, {"unit": "g", "step_s": 0.005}),
    "one column with commas": ("a_g\n" + ALONE.replace(".", ","), {"step_s": 0.005}),
}
FAULTY = {
    "is cut short: it has 2,000 points": peer(SWEEP.acceleration_g[:2000]),
    "is cut short: it has 2,399": esm(SWEEP.acceleration_g[:-1]),
    "looks cut short": columns("t,a_g", time_s=TIME_S[:1300]),
    "row 102, time: the time steps by 0.01 s": columns("t,a_g", time_s=np.delete(TIME_S, 100)),
    "step of 5 s": columns("t,a_g", time_s=1000 * TIME_S),
    "does not state its unit": columns("time,acceleration"),
    "not state its unit": columns("time,acceleration (%g)"),
    "Check its unit": columns("t,a_g", 100 * G),
    "no time step": "a_g\n" + ALONE,
    "holds velocity": peer(what="VELOCITY TIME SERIES IN UNITS OF CM/S"),
    "holds displacement": esm(DATA_TYPE="DISPLACEMENT", UNITS="cm"),
    "vertical component": esm(STREAM="HNZ"),
    "the vertical": peer().replace("Nowhere, 90", "Nowhere, UP"),
    "row 5: 'x.*not a number": peer().replace("SEC,\n", "SEC,\nx "),
    "row 2, column 1: 'x' is not": columns("t,a_g").replace("0.000,", "x,", 1),
    "row 3, column 2: the value is missing": re.sub("0.005,.*", "0.005,nan", columns("t,a_g")),
    "row 2, column 1: '#REF!'": columns("t,a_g").replace("0.000,", "#REF!,", 1),
    "row 3, column 1: '#N/A'": f"a_g\n0.0\n#N/A\n{ALONE}",
    "3 columns": columns("t,a_g").replace("\n", ",1\n").replace("a_g,1", "ns_g,ew_g"),
}


@pytest.mark.parametrize("kind", SOUND)
def test_each_format_gives_the_record(reading, tmp_path, kind):
    text, keys = SOUND[kind]
    (tmp_path / "r.txt").write_text(text, encoding="utf-8", newline="\r\n")
    (record,) = read_records({"files": "r.txt"} | keys, reading).records
    np.testing.assert_allclose(record.acceleration_g, SWEEP.acceleration_g, atol=1e-7)
    assert record.step_s == pytest.approx(0.005)


@pytest.mark.parametrize("words", FAULTY)
def test_a_faulty_record_is_refused(reading, tmp_path, words):
    (tmp_path / "r.txt").write_text(FAULTY[words])
    with pytest.raises(InputError, match=f"r.txt.*{words}"):
        read_records("r.txt", reading)


@pytest.mark.parametrize("names", ["set", "set/*", ["set/a.AT2", "set/b.ASC.gz", "set/a.AT2"]])
def test_a_folder_a_pattern_or_a_list(reading, tmp_path, names):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/a.AT2").write_text(peer())
    (tmp_path / "set/b.ASC.gz").write_bytes(gzip.compress(esm().encode()))
    found = read_records(names, reading)
    assert [record.name for record in found.records] == ["set/a.AT2", "set/b.ASC.gz"]
    assert len(reading.files) == 2
    assert "only 2 record(s)" in reading.problems.warnings[0]


@pytest.mark.parametrize("kind", ["peer", "esm", "csv", "decimal commas"])
@settings(max_examples=8)
@given(random=RANDOMS)
def test_a_mutated_record_is_sound_or_refused(tmp_path_factory, kind, random):
    folder = tmp_path_factory.mktemp("record")
    (folder / "r.txt").write_text(SOUND[kind][0], encoding="utf-8")
    with mutated(folder, "r.txt", random) as copy:
        (record,) = read_records("r.txt", Reading(copy)).records
        assert 0 < np.abs(record.acceleration_g).max() <= 5
        assert 0 < record.step_s <= 0.05


@settings(max_examples=10)
@given(seed=st.integers(0), save=st.sampled_from([peer, esm]))
def test_any_record_keeps_its_values(tmp_path_factory, seed, save):
    values_g = SWEEP.acceleration_g * np.random.default_rng(seed).uniform(-2, 2, len(TIME_S))
    folder = tmp_path_factory.mktemp("record")
    (folder / "r.txt").write_text(save(values_g))
    (record,) = read_records("r.txt", Reading(folder)).records
    np.testing.assert_allclose(record.acceleration_g, values_g, atol=1e-7)
