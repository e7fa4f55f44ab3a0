import random
import re

import numpy as np
import pytest

import lossengine
from lossengine import InputError

# The file, a text in it and what replaces it, the start of the message and a part of the rest.
FAULTS = [
    ("cpfile.txt", "2 1 1", "4 1 1", "cpfile.txt, row 2, column 1 (method)", "2 (madrs)"),
    ("cpfile.txt", "2 1 1", "2 1 1\n3 1 1", "cpfile.txt, row 3", "one row"),
    ("cpfile.txt", "2 1 1", "2 2 1", "numbuild.txt", "missing"),
    ("cpfile.txt", "2 1 1", "2 1 2", "population.txt, row 2", "DRES NRES"),
    ("earthquake.txt", "1.0 38", "0.9 38", "earthquake.txt, column 1 (weight)", "add to 0.9"),
    ("earthquake.txt", " 6.5", " 65", "earthquake.txt, row 2, column 6 (mw)", "above 10"),
    ("earthquake.txt", "55 2 2", "55 2 5", "earthquake.txt, row 2, column 10", "Cuban"),
    ("earthquake.txt", "55 2 2", "55 2", "earthquake.txt, row 2", "mechanism spectrum`"),
    ("earthquake.txt", "55 2 2", "55 2 4", "soilcenter1.txt, row 4, column 4 (soil)", "1 to 3"),
    ("earthquake.txt", "1.0 38", ".5 38 23 9 6 6 0 90 0 1\n.5 38", "earthquake.txt", "tie the"),
    ("attenuation.txt", "96 396 1096", "106", "attenuation.txt, row 1", "Lungu"),
    ("soilfiles.txt", "center1", "centre1", "soilfiles.txt, row 1", "mean 'soilcenter1.txt'"),
    ("soilcenter1.txt", "20 38", "010 38", "soilcenter1.txt, row 3", "already in row 2"),
    ("soilcenter1.txt", "3 250", "3", "soilcenter1.txt, row 3", "4 value(s), but row 2 has 5"),
    ("soilcenter1.txt", "38.02 23.72", "23.72 38.02", "soilcenter1.txt, row 3", "swapped"),
    ("soilcenter1.txt", "250", "0.25", "soilcenter1.txt, row 3, column 5 (vs30)", "m/s"),
    ("capacity1.txt", "0.02 7", "0.02 0.07", "capacity1.txt, row 2", "damping in percent"),
    ("capacity1.txt", "0.02 7", "0.5 7", "capacity1.txt, row 2", "elastic limit"),
    ("capacity1.txt", "RC capc_rc.txt 0.02 7", "", "capacity1.txt", "2 building type(s)"),
    ("capcurves/capc_rc.txt", "0.02", "#REF!", "capcurves/capc_rc.txt, row 2", "not a number"),
    ("capcurves/capc_rc.txt", "0.15", "0.01", "capcurves/capc_rc.txt, row 3", "backwards"),
    ("capcurves/capc_rc.txt", "1.4709975", "147", "capcurves/capc_rc.txt, row 3", "unit"),
    ("fragility1.txt", "0.1 0.8", "0.01 0.8", "fragility1.txt, row 2, column 6", "must rise"),
    ("fragility1.txt", "%BRICK", "%RC", "fragility1.txt", "same order"),
    ("builtarea.txt", "BRICK RC", "RC BRICK", "capacity1.txt", "same order"),
    ("builtarea.txt", "NONE", "TOTAL", "builtarea.txt", "remove any totals"),
    ("builtarea.txt", "NONE", "WOOD", "capacity1.txt", "3 building type(s)"),
    ("builtarea.txt", "10000", "-1", "builtarea.txt, row 2, column 2 ('BRICK')", "negative"),
    ("builtarea.txt", "10000", "10,000", "builtarea.txt, row 2", "ambiguous"),
    ("builtarea.txt", "10000", "10.000", "builtarea.txt, row 2", "ambiguous"),
    ("builtarea.txt", "10000", "NaN", "builtarea.txt, row 2", "missing"),
    ("builtarea.txt", "30 5000", "31 5000", "builtarea.txt, row 4", "not a geounit"),
    ("builtarea.txt", "30 5000 0 0", "", "builtarea.txt", "no row for the geounit(s) 30"),
    ("elossed1.txt", "400", "40", "elossed1.txt, row 2, column 2", "less than in elossmd1.txt"),
    ("elosscd1.txt", "1200\n", "1200\n2 900 1300", "elosscd1.txt", "ocupmbt1.txt"),
    ("injury1.txt", "10 40", "10 90", "injury1.txt, row 1", "more than 100 %"),
    ("injury3.txt", "2 0 0", "1 0 0", "injury3.txt, row 2", "running number"),
    ("poptime.txt", "0.6 0.4", "60 40", "poptime.txt, row 2", "above 1"),
]


def problems(path, mode=None):
    with pytest.raises(InputError) as error:
        lossengine.load(path, mode=mode)
    return [str(problem) for problem in error.value.problems]


@pytest.mark.parametrize(("name", "old", "new", "place", "part"), FAULTS)
def test_a_fault_is_placed_in_selenas_file(folder, files, name, old, new, place, part):
    assert old in files()[name]
    found = problems(folder({name: files()[name].replace(old, new, 1)}))
    assert any(text.startswith(place) and part in text for text in found), found


@pytest.mark.parametrize(
    ("extras", "part"),
    [
        ([{"injury2.txt": None}], "injury2.txt: this file is missing"),
        ([{"collapserate.txt": None}], "or remove population.txt"),
        ([{"soilfiles.txt": "% nothing"}], "soilfiles.txt: the file holds no values"),
        (
            [{"builtarea.txt": "%ID A B NONE\n10\t\t3\t0\n20\t\t2\t0\n30\t\t5\t0"}],
            "one column more",
        ),
        ([{"capc_rc.txt": "0 0"}], "either could be meant"),
        ([{"ec8t1.txt": "1 2 0.15 0.45 1"}], "ec8t1.txt, row 1: ground type 1 differs"),
        ([{"ocupmbtp.txt": "1 0.5\n2 0.2"}], "ocupmbtp.txt: the shares add to 0.7"),
        ([{f"injury{n}.txt": "1 0 0 0 0 0.2\n2 0 0 0 0 0.2" for n in "1234"}], "like fractions"),
        ([{"earthquake.txt": None}], "Add earthquake.txt or shakefiles.txt"),
        (
            [{"earthquake.txt": "1 38 23 9 6 6 0 90 0 1", "attenuation.txt": "1 96 322 1096"}],
            "attenuation.txt, row 1: 322 is not the sa03 code",
        ),
        (
            [{"cpfile.txt": "2 2 1", "numbuild.txt": "10 1 1\n20 1 1\n30 1 1"}],
            "geounit 30 has no area of 'RC'",
        ),
        (
            ["occupancies", {"ocupmbt_files/ocupmbt2.txt": "10 0 0\n20 0 20000\n30 0 0"}],
            "ocupmbt2.txt: geounit 10 has no area",
        ),
        (
            ["occupancies", {"ocupmbt_files/ocupmbt2.txt": "10 30000 0\n20 0 20000\n30 0 0"}],
            "elosscd1.txt, row 1, column 3 ('RC'): the region has such buildings",
        ),
        (
            ["shakemap", {"soilcenter1.txt": "10 38 23.7 1\n20 38.02 23.72 3\n30 38.04 23.74 4"}],
            "shakecenter1.txt, row 2, column 4 (soil): '2' is not the soil",
        ),
        (["grid", {"realtimegrid.txt": "38 23.7 20 45 15"}], "realtimegrid.txt, row 1, column 3"),
        (["grid", {"realtimegrid.txt": "23.7 38 0.2 0.4 0.1"}], "realtimegrid.txt: no geounit"),
    ],
)
def test_files_that_do_not_fit_together_stop_the_run(folder, extras, part):
    assert part in "\n".join(problems(folder(*extras)))


def test_faults_in_several_files_are_listed_together(folder):
    changes = {"attenuation.txt": "1 31", "fragility1.txt": "1 2", "elosssd1.txt": "1 x 3"}
    assert {re.split("[,:]", text)[0] for text in problems(folder(changes))} == set(changes)


def test_a_mode_is_needed_only_between_several_analyses(folder, files):
    path = folder("shakemap", files())
    assert "--mode d (deterministic, earthquake.txt) or p" in problems(path)[0]
    assert "'x' is not a mode" in problems(path, "x")[0]
    assert "realtimefile.txt: this SELENA file is missing" in problems(path, "r")[0]
    assert (
        "ignored: attenuation.txt, earthquake.txt." in lossengine.load(path, mode="p").warnings[0]
    )


def test_another_folder_is_told_that_scenario_toml_is_missing(tmp_path):
    assert "has no scenario.toml" in problems(tmp_path)[0]
    (tmp_path / "scenario.toml.txt").touch()
    assert "It holds scenario.toml.txt" in problems(tmp_path)[0]


WORDS = [
    "", "0", "-1", "1e308", "1e-30", "0.5", "7", "2", "NaN", "inf", "x", "%", "1,5", "=1", "..",
    "NONE", "Total", "cpfile.txt", "/", "é", "\x00", "9" * 50,
]  # fmt: skip


def mutated(text, chance):
    rows = [line.split() for line in text.splitlines()]
    row = chance.choice(rows)
    column, kind = chance.randrange(len(row)), chance.randrange(8)
    if kind == 0:
        return chance.choice([None, "", text[: chance.randrange(len(text))]])
    if kind == 1:
        rows.remove(row) if chance.random() < 0.5 else rows.append(row)
    elif kind == 2:
        chance.shuffle(chance.choice([rows, row]))
    else:
        word = chance.choice(WORDS)
        for each in rows if kind < 5 else [row]:
            each[column : column + (kind != 3)] = [word]
    return "\n".join(map(" ".join, rows))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_mutated_folders_give_a_result_or_name_a_selena_file(folder, files, seed):
    chance = random.Random(seed)
    extras = [
        [],
        ["shakemap", {"ocupmbtp.txt": "1 0.8\n2 0.2"}],
        ["grid", "occupancies"],
        ["hazus"],
    ]
    texts, results = files(*extras[seed]), 0
    for _ in range(25):
        name = chance.choice(sorted(texts))
        path = folder(*extras[seed], {name: mutated(texts[name], chance)})
        try:
            summary = lossengine.run(path, workers=1).summary
        except InputError as error:
            places = {problem.file for problem in error.problems}
        else:
            assert np.isfinite(summary["mean"]).all()
            results, places = results + 1, set()
        assert not places & {None, "scenario.toml", "geounits", "exposure", "types", "costs"}, path
    assert results
