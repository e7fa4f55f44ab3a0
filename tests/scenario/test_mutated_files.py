"""However its files are damaged, a scenario gives a sound result or an InputError."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from mutations import CELLS, RANDOMS, check_run, damage_the_bytes, mutated

import lossengine

HERE = Path(__file__).parent
STUDY = HERE / "study"
FILES = sorted(
    f"{path.parent.name}/{path.name}" for path in (*STUDY.iterdir(), *HERE.glob("after/*"))
)
# The files that another scenario than scenario.toml reads.
READ_BY = {
    "study/shaking.csv": "mapped.toml",
    "after/stationlist.json": "listed.toml",
    **{f"after/{n}.csv": "curves.toml" for n in ("events", "fragility", "functions", "mapping")},
}


def scenario_of(file):
    return Path(file).name if file.endswith(".toml") else READ_BY.get(file, "scenario.toml")


@pytest.mark.parametrize("file", [file for file in FILES if file.endswith(".toml")])
def test_the_unchanged_study_runs(file):
    check_run(HERE / file)


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
@settings(max_examples=8)
@given(random=RANDOMS)
def test_a_mutated_file_gives_a_result_or_an_input_error(file, random):
    with mutated((HERE / file).parent, Path(file).name, random) as folder:
        check_run(folder / scenario_of(file))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
@settings(max_examples=6)
@given(random=RANDOMS)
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
        check_run(scenario)
