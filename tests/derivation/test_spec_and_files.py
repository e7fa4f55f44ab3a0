"""The spec as a file, the table and plot that it gives, and `plot_types`."""

import doctest

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from lossengine.buildings.libraries.registry import built_in_names, built_in_type
from lossengine.bundled import SCENARIOS
from lossengine.derivation import command as derivation
from lossengine.derivation.command import derive
from lossengine.derivation.specification.rows import type_rows
from lossengine.derivation.specification.spec import MODELS
from lossengine.errors import InputError
from lossengine.plots.building_types import plot_types
from lossengine.scenario.buildings.type_table import TYPE_COLUMNS, read_types
from lossengine.scenario.reading import Reading

SPEC = """[[type]]
building_type = "Școală $1$"
like = "c1m-low"
model = "pushover"
curve = "curve.csv"
description = "=1+1"
idealisation = "none"
"""


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "curve.csv").write_text("sd_m,sa_g\n0,0\n0.02,0.2\n0.1,0.3\n0.15,0.24\n")
    (tmp_path / "spec.toml").write_text(SPEC, encoding="utf-8-sig", newline="\r\n")
    return tmp_path / "spec.toml"


@pytest.fixture(autouse=True)
def _no_figures_left():
    yield
    plt.close("all")


def read(source, folder):
    reading = Reading(folder)
    types = read_types(reading.open(source, "types", TYPE_COLUMNS), reading)
    reading.problems.raise_if_any()
    return types


def test_the_docstring_s_example_runs():
    assert tuple(doctest.testmod(derivation)) == (0, 3)


def test_the_written_table_reads_back_and_its_text_stays_text(spec):
    out = spec.parent / "new" / "types.csv"
    table = derive(spec, out)
    assert table.attrs["files"] == [str(out), str(out.with_suffix(".png"))]
    assert sorted(path.name for path in out.parent.iterdir()) == ["types.csv", "types.png"]
    curve = read("types.csv", out.parent)["Școală $1$"].structure.capacity
    assert (curve.sd_m, curve.sa_g) == ((0.02, 0.1, 0.15), (0.2, 0.3, 0.24))
    assert pd.read_csv(out).loc[0, "description"] == "'=1+1"
    assert not plt.get_fignums()


def test_the_examples_cover_every_model_and_are_plotted(tmp_path):
    examples = SCENARIOS / "derive-examples.toml"
    assert all(f'model = "{model}"' in examples.read_text() for model in MODELS)
    table = derive(examples, tmp_path / "types.csv")
    assert read("types.csv", tmp_path) == read(table, tmp_path)
    rows = np.array_split(plt.imread(tmp_path / "types.png"), len(table))
    assert all((row[..., 0] - row[..., 2] > 0.5).any() for row in rows)  # an orange curve in each


def test_every_built_in_type_survives_being_written_as_a_row(tmp_path):
    originals = {name: built_in_type(name) for name in built_in_names()}
    table = type_rows((building, None) for building in originals.values())
    table["building_type"] = "my " + table["building_type"]
    demand = np.geomspace(0.001, 12, 30)
    for old, new in zip(originals.values(), read(table, tmp_path).values(), strict=True):
        for key in ("fragility", "drift_fragility", "accel_fragility"):
            if model := getattr(old, key):
                found = getattr(new, key).exceedance(demand)
                assert np.allclose(found, model.exceedance(demand), rtol=0, atol=1e-7)
        if old.structure:
            found, expected = (b.structure.capacity.acceleration_g(demand) for b in (new, old))
            assert np.allclose(found, expected, rtol=1e-7)
            assert new.structure.kappa == old.structure.kappa


@pytest.mark.parametrize(
    ("out", "reason"),
    [
        ("curve.csv", "one of the inputs"),
        ("types.xlsx", "written as CSV"),
        ("spec.toml/t.csv", "cannot"),
    ],
)
def test_a_bad_destination_is_refused_and_loses_nothing(spec, out, reason):
    before = {path: path.read_bytes() for path in spec.parent.iterdir()}
    with pytest.raises(InputError, match=reason):
        derive(spec, spec.parent / out)
    assert {path: path.read_bytes() for path in spec.parent.iterdir()} == before


def test_every_fault_is_listed_and_the_earlier_table_stays(entry, tmp_path):
    (tmp_path / "types.csv").write_text("earlier")
    entries = [
        entry("giovinazzi", building_type="a", height_m=None, hieght_m=15),
        entry("dbela", building_type="b", like="C1M-lo"),
        entry("dbella", building_type="c"),
        entry("spbela", building_type="A"),
        entry("spbela", building_type="=cmd"),
    ]
    with pytest.raises(InputError) as refusal:
        derive(entries, tmp_path / "types.csv")
    assert [(p.column, p.message.rpartition(". ")[2]) for p in refusal.value.problems] == [
        ("type[1].height_m", "Add it."),
        ("type[1].hieght_m", "Did you mean 'height_m'?"),
        ("type[2].like", "Did you mean 'C1M-low'?"),
        ("type[3].model", "Did you mean 'dbela'?"),
        ("type[4] (A)", "Rename one of them."),
        ("type[5].building_type", "Start the name with a letter or a digit."),
    ]
    assert (tmp_path / "types.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", r"nothing to derive.*\[\[type\]\]"),
        (SPEC.replace("[[type]]", ""), r"\[\[type\]\]"),
        (SPEC.replace("[[type]]", "[[types]]"), r"\[\[type\]\]"),
        (f"format = 2\n{SPEC}", "format"),
        (SPEC.replace("curve.csv", "curves.csv"), "Did you mean 'curve.csv'"),
    ],
)
def test_a_faulty_spec_is_refused(spec, text, reason):
    spec.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=reason):
        derive(spec)


def test_a_type_without_like_is_flagged_and_a_built_in_name_is_its_own_like(row):
    assert "no casualty or debris rates" in row("giovinazzi", like=None)["warnings"]
    found = row("giovinazzi", like=None, building_type="C1M-high")
    assert found["like"] == "C1M-high"
    assert "replaces the existing type" in found["warnings"]


def test_plot_types_draws_each_curve_and_a_row_for_each_measure(spec):
    figure = plot_types(derive(spec), ["riskue-RC1-M-low", "ems-B"], "C1M-low-pga")
    figure.canvas.draw()
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names[:4] == ["Școală $1$", "riskue-RC1-M-low", "ems-B", "C1M-low-pga"]
    capacity, *fragility = figure.axes
    ends = [line.get_xydata()[-1] for line in capacity.lines if len(line.get_xdata()) > 2]
    assert np.array(ends) == pytest.approx(np.array([(0.15, 0.24), (0.1077, 0.175)]))
    assert [len(ax.lines) for ax in fragility] == [2] * 4 + [1] * 8
    assert np.interp(0.1077, *fragility[3].lines[1].get_data()) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("types", "reason"),
    [(["C1M-lo"], "Did you mean 'C1M-low'"), (["none.csv"], "no such file"), ([], "1 to 28")],
)
def test_plot_types_refuses_what_is_no_type(types, reason):
    with pytest.raises(InputError, match=reason):
        plot_types(*types)


def own_types(states, column):
    cells = {f"{state}_{column}": 0.5 * n for n, state in enumerate(states, start=1)}
    return pd.DataFrame([{"building_type": "own", **cells, **{f"{s}_beta": 0.6 for s in states}}])


@pytest.mark.parametrize("column", ["sa06_g", "pgv_cm_s"])
def test_an_existing_row_keeps_its_fragility_in_any_measure(entry, column):
    types = own_types(["slight", "moderate", "extensive", "complete"], column)
    table = derive({"types": types, "type": entry("retrofit")})
    assert table.loc[0, types.columns].tolist() == types.loc[0].tolist()


def test_an_existing_table_on_another_scale_is_refused(entry):
    with pytest.raises(InputError, match="this table has others"):
        derive({"types": own_types(["d1", "d2", "d3"], "pga_g"), "type": entry("retrofit")})


def test_a_table_that_is_replaced_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("lossengine.derivation.plots.save_derived", lambda _, path: path.touch())
    spec = {"building_type": "t", "like": "C1M-low", "model": "retrofit", "strength_factor": 1.5}
    spec |= {"of": spec.pop("like")}
    for text in ("edited", "edited again"):
        (tmp_path / "types.csv").write_text(text)
        derive(spec, tmp_path / "types.csv")
    assert not derive(spec, tmp_path / "types.csv").attrs["warnings"]
    copies = {path.name: path.read_text() for path in tmp_path.glob("*.old-*")}
    assert copies == {"types.old-1.csv": "edited", "types.old-2.csv": "edited again"}
