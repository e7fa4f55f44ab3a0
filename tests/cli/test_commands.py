"""The commands as a user types them."""

import hashlib
import json
import os
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
from mutations import edit

import lossengine
from lossengine.cli import console
from lossengine.cli.app import main


@pytest.fixture
def command(capsys):
    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, words)))
        return stop.value.code, "".join(capsys.readouterr())

    return call


@pytest.fixture
def study(tmp_path, command):
    assert command("new", "bucharest", tmp_path / "study")[0] == 0
    return tmp_path / "study"


def test_run_prints_the_totals_and_headline_and_leaves_the_files(study, command):
    status, text = command("run", study)
    assert status == 0
    for words in ("50,977,019", "1,883,425", "Repair cost", "billion", "At night", "Deaths"):
        assert words in text
    tables = (
        "summary",
        "branches",
        "geounits",
        "building_types",
        "damage",
        "casualties",
        "ground_motion",
    )
    expected = {"run.json", "results.gpkg", "report.html", *(f"{name}.csv" for name in tables)}
    assert expected <= {path.name for path in (study / "results").iterdir()}
    record = json.loads((study / "results/run.json").read_text(encoding="utf-8"))
    assert record["format"] == 1
    assert record["scenario"]["gmpe"][0]["weight"] == 1
    assert record["inputs"] == {
        p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in study.glob("*.*")
    }


def test_the_shapefile_holds_the_geounits_results(study, command, tmp_path):
    assert (
        command("run", study, "--out", tmp_path / "out", "--format", "shp,csv", "--workers", 1)[0]
        == 0
    )
    layer, table = (
        gpd.read_file(tmp_path / "out/geounits.shp"),
        pd.read_csv(tmp_path / "out/geounits.csv"),
    )
    assert layer["loss"].tolist() == pytest.approx(table["loss"].tolist())
    assert layer.geometry.x.tolist() == pytest.approx(table["lon"].tolist())


FAULTS = [
    (
        "scenario.toml",
        "epsilon =",
        "epsilom =",
        "scenario.toml, gmpe.epsilom: unknown key. Did you mean 'epsilon'?",
    ),
    ("scenario.toml", "weight = 0.5", "weight = 0.4", "rupture.weight: the weights add to 0.9"),
    (
        "exposure.csv",
        "1,M1A-ML,",
        "1,M1A-MX,",
        "exposure.csv, row 3, building_type: 'M1A-MX' is not a known type. Did you mean",
    ),
    ("exposure.csv", "1,M1A-HL,", "9,M1A-HL,", "exposure.csv, row 4, geounit"),
    ("exposure.csv", ",3145\n", ",-3145\n", "exposure.csv, row 5, area_m2"),
    ("exposure.csv", ",97368\n", ",\n", "exposure.csv, row 6, area_m2: the value is missing"),
    ("geounits.csv", "44.45481", "144.45481", "geounits.csv, row 3, lat"),
    ("costs.csv", "19.5,97.5", "19.5,9.5", "costs.csv, row 2, moderate_per_m2"),
]


@pytest.mark.parametrize("verb", ["run", "check"])
def test_every_fault_is_named_at_once_and_earlier_results_stay(study, command, verb):
    command("run", study, "--format", "csv")
    before = {path: path.read_bytes() for path in (study / "results").iterdir()}
    for name, old, new, _ in FAULTS:
        edit(study / name, old, new)
    status, text = command(verb, study)
    assert status == 2
    assert [message for *_, message in FAULTS if message not in text] == []
    assert {path: path.read_bytes() for path in (study / "results").iterdir()} == before


def test_a_curve_that_goes_backwards_is_refused_by_row(study, command):
    types = pd.read_csv(study / "types.csv")
    types.loc[0, "curve"], types.loc[1, "du_m"] = "curve.csv", 0.001
    types.to_csv(study / "types.csv", index=False)
    (study / "curve.csv").write_text("sd_m,sa_g\n0,0\n0.02,0.2\n0.01,0.25\n0.1,0.3\n")
    status, text = command("check", study)
    assert status == 2
    assert "curve.csv, row 4, sd_m" in text
    assert "types.csv, row 3, du_m: the curve goes backwards" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nowhere"], "no such folder"),
        (["run", "."], "scenario.toml"),
        (["run", "study", "--format", "shape"], "Did you mean 'shp'?"),
        (["run", "study", "--out", "study"], "study"),
        (["run", "study", "--workers", "0"], "--workers"),
        (["new", "bukarest", "x"], "Did you mean 'bucharest'?"),
        (["new", "bucharest", "study"], "exists already"),
        (["list", "method"], "Did you mean 'methods'?"),
    ],
)
def test_a_mistyped_command_gets_status_2(study, command, monkeypatch, words, message):
    monkeypatch.chdir(study.parent)
    status, text = command(*words)
    assert (status, message in text) == (2, True), text


@pytest.mark.parametrize(
    ("what", "entry"),
    [
        ("examples", "bucharest-probabilistic"),
        ("gmpes", "Vs30 760"),
        ("models", "boore_atkinson_2008"),
        ("gmpes", "selena code  96"),
        ("methods", "idcm"),
        ("spectra", "is1893"),
        ("types", "C3L-low"),
        ("formats", "kmz"),
    ],
)
def test_lists(command, what, entry):
    status, text = command("list", what)
    assert (status, entry in text) == (0, True)


@pytest.mark.slow
def test_only_the_first_run_compiles_and_it_says_so(study, tmp_path):
    words = [sys.executable, "-m", "lossengine", "run", study, "--format", "csv"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (subprocess.run(words, capture_output=True, env=env, check=True) for _ in "12")
    assert b"Compiling" in first.stderr
    assert b"Compiling" not in second.stderr
    assert first.stdout == second.stdout


def test_a_run_writes_its_results_though_nobody_reads_what_it_prints(study):
    words = [sys.executable, "-m", "lossengine", "run", study, "--format", "csv"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (study / "results/summary.csv").exists()


def test_help_loads_no_numerical_library():
    words = [sys.executable, "-X", "importtime", "-m", "lossengine", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "scipy", "pyarrow", "matplotlib"}


@pytest.mark.parametrize(("is_terminal", "shown"), [(True, "Computing"), (False, "Computing: ")])
def test_a_long_run_shows_its_progress(capsys, monkeypatch, is_terminal, shown):
    monkeypatch.setattr(console, "_BAR_AFTER_S", -1)
    monkeypatch.setattr(console, "_LINE_EVERY_S", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setenv("TERM", "xterm")
    with console.progress_bar() as progress:
        progress(0.5)
    assert shown in capsys.readouterr().err


def test_progress_is_reported_up_to_the_end():
    shares = []
    lossengine.run(lossengine.example("bucharest"), progress=shares.append)
    assert shares[-1] == 1
