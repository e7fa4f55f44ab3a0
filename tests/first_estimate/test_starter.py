"""`lossengine new --around`."""

import pandas as pd
import pytest

import lossengine
from lossengine.cli.app import main
from lossengine.first_estimate.countries import countries
from lossengine.first_estimate.starter import GUESS, _gem_string, _homes, _mapping


def new(folder, *words, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(["new", *map(str, words), str(folder)])
    return folder


@pytest.mark.parametrize("library", ["hazus", "esrm20"])
def test_a_starter_study_runs_at_once_and_says_that_it_is_a_guess(library, tmp_path):
    folder = new(tmp_path / "s", "--around", -72.3, 18.5, "--radius-km", 30, "--library", library)
    results = lossengine.run(folder)
    assert results.branches["gmpe"].tolist() == [
        "boore_2014",
        "chiou_youngs_2014",
        "akkar_2014_rjb",
    ]
    assert results.info["kind"] == "sampled"
    assert results.damage["sd_m"].notna().all()
    assert (results.geounits[["loss", "deaths_night"]].sum() > 0).all()
    people = pd.read_csv(folder / "towns.csv")["population"].sum()
    # Haiti's income is in the first row of the README's table.
    assert results.geounits["area_m2"].sum() == pytest.approx(10 * people, rel=1e-3)
    assert results.geounits["value"].sum() == pytest.approx(1500 * people, rel=1e-3)
    assert results.warnings[0] == GUESS
    assert "is a guess" in (results.write(tmp_path / "out", "html") / "report.html").read_text(
        "utf-8"
    )
    assert GUESS not in results.scenario.replace(caveats=None).warnings


def test_every_country_has_homes_that_both_libraries_can_take():
    homes = _homes(countries().index)
    assert homes.groupby(["country", "setting"])["share"].sum().tolist() == pytest.approx(
        [1] * 2 * len(countries())
    )
    classes = {_gem_string(name, "CDL") for name in homes["type"].unique()}
    for library in ("hazus", "esrm20"):
        assert set(_mapping(classes, library)["class"]) == classes


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--around", -30, 10], "No known town"),
        (["--around", 20, 95], "lat: 95.0 is not allowed"),
        (["--around", 20, 41, "bucharest"], "Write `new EXAMPLE DIR`"),
        ([], "Write `new EXAMPLE DIR`"),
    ],
)
def test_refusals_write_nothing(words, message, tmp_path, capsys):
    assert not new(tmp_path / "s", *words, status=2).exists()
    assert message in capsys.readouterr().err
