"""What the releases up to 1.1.0 promise. Add to these lists; never change or remove an entry."""

import inspect
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from scipy.stats import norm

import lossengine
from lossengine.bundled import SCENARIOS
from lossengine.cli.app import app
from lossengine.consequences.rates import built_in_rates
from lossengine.text_dtype import TEXT

STORED = sorted((Path(__file__).parent / "stored").iterdir())
EXAMPLES = Path(__file__).parent / "example_results"
COLUMNS = json.loads((EXAMPLES / "columns-1.1.0.json").read_text(encoding="utf-8"))
# Quantities that a later release corrected. In 1.0.0 a wrecked building kept its fittings.
CORRECTED = {"format-1": "mdr|loss|p_loss_over|nonstructural_|contents_loss|debris_"}
# In 1.1.0 a measured error moved every range, and an estimate's median was none. The stored
# examples hold these tables as they are now.
CORRECTED_TABLES = {"ranges", "orders"}
FUNCTIONS = {
    "Scenario": "(*, folder='.', **settings)",
    "Scenario.replace": "(self, **settings)",
    "Results": "(tables, geometry, info, scenario=None)",
    "Results.write": "(self, folder, formats=None)",
    "compare": "(a, b, *, cost=None, discount_rate=0.03, years=50.0)",
    "derive": "(spec, out=None)",
    "estimate": "(*, magnitude=None, lon=None, lat=None, depth_km=None, time=None, file=None)",
    "example": "(name)",
    "explain": "(scenario, geounit, building_type)",
    "load": "(path, *, mode=None)",
    "plan": "(scenario, options, *, budget, goal='loss', time=None, discount_rate=0.03, "
    "years=50.0, workers=None, progress=None)",
    "plot_branches": "(results, quantity=None, ax=None)",
    "plot_casualties": "(results, ax=None)",
    "plot_damage": "(results, ax=None)",
    "plot_hazard_curves": "(results, geounit, ax=None)",
    "plot_loss_curve": "(results, quantity=None, ax=None)",
    "plot_map": "(results, column='mdr', ax=None)",
    "plot_types": "(*types)",
    "predict_ground_motion": "(model, table, measures=None)",
    "read_results": "(folder)",
    "run": "(scenario, *, workers=None, scheduler=None, progress=None)",
    "screen": "(buildings, members=None, *, spectrum=None, study=None, return_period_years=None, "
    "out=None)",
}
ATTRIBUTES = {
    "Scenario": "branches name replace totals warnings",
    "Results": "branches building_types casualties contributions damage drivers event_losses "
    "exceedance geounits ground_motion group_curves groups hazard_curves info intensities "
    "loss_curve mapping orders outcomes ranges scenario stations summary tables warnings write",
    "Comparison": "benefit_cost benefit_cost_ratio building_types geounits groups info "
    "loss_curve plot_map summary tables warnings write",
    "Explanation": "plot points save",
    "InputError": "problems",
}
COMMANDS = {
    "run": "FOLDER [RISK.ini] --out --format --workers --scheduler --mode",
    "check": "FOLDER [RISK.ini] --mode",
    "new": "EXAMPLE DIR --around --radius-km --library",
    "estimate": "[FILE] --magnitude --lon --lat --depth-km --time --out --format",
    "list": "WHAT",
    "explain": "FOLDER --geounit --type --out --mode",
    "convert": "FOLDER DIR --mode",
    "derive": "SPEC.toml --out",
    "compare": "RESULTS_A RESULTS_B --out --cost --discount-rate --years",
}


def test_the_public_names():
    assert set(lossengine.__all__) == {n.split(".")[0] for n in FUNCTIONS} | {
        "InputError",
        "InputWarning",
        "__version__",
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments(name):
    found = lossengine
    for part in name.split("."):
        found = getattr(found, part)
    arguments = inspect.signature(found).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in arguments]
    released = [each for each in plain if re.search(rf"\b{each.name}\b", FUNCTIONS[name])]
    assert str(inspect.Signature(released)) == FUNCTIONS[name]
    for added in (each for each in plain if each not in released):
        assert added.kind == added.KEYWORD_ONLY
        assert added.default is not added.empty


def test_attributes():
    scenario = lossengine.load(lossengine.example("bucharest"))
    results = lossengine.run(scenario)
    others = lossengine.compare(results, results), lossengine.explain(scenario, "1", "M5-LP")
    for each in (scenario, results, *others, lossengine.InputError("fault")):
        assert set(ATTRIBUTES[type(each).__name__].split()) <= set(dir(each))


def test_commands_and_flags():
    commands = typer.main.get_command(app).commands
    for name, released in COMMANDS.items():
        found = [p.opts[0] if p.opts[0][0] == "-" else p.metavar for p in commands[name].params]
        assert [each for each in found if each in released.split()] == released.split()


def rows_of(quantities, table):
    return table[table["quantity"].isin(quantities)].reset_index(drop=True)


def assert_released_columns(name, tables):
    for title, columns in COLUMNS[name].items():
        assert set(columns.split()) <= set(tables[title].columns), title


def test_an_estimate_has_its_released_columns():
    results = lossengine.estimate(magnitude=5.2, lon=-25.5, lat=37.75, depth_km=8)
    assert_released_columns("estimate", results.tables)


@pytest.mark.parametrize("folder", STORED, ids=lambda path: path.name)
def test_stored_results_open_whole(folder, tmp_path):
    results = lossengine.read_results(folder / "results")
    files = sorted((folder / "results").glob("*.csv"))
    assert sorted(results.tables) == [path.stem for path in files]
    for path in files:
        stored, table = pd.read_csv(path), results.tables[path.stem]
        assert list(table.columns) == list(stored.columns)
        numbers = table.select_dtypes("number").columns
        np.testing.assert_allclose(table[numbers], stored[numbers], rtol=1e-12)
    if (folder / "geounits.geojson").exists():
        labels = results.geounits[["geounit", "name", "ward"]].to_numpy().tolist()
        assert labels == [["007", "Κόρινθος", "=1+1"], ["NA", "Piața Mică", "port"]]
        assert results.geounits.total_bounds.tolist() == [22.9, 37.9, 22.94, 37.92]
    record = json.loads((folder / "results/run.json").read_text(encoding="utf-8"))
    assert results.info["scenario"] == record["scenario"]
    assert (results.write(tmp_path / "again") / "report.html").exists()


@pytest.mark.parametrize("folder", STORED, ids=lambda path: path.name)
def test_a_stored_scenario_still_gives_its_results_and_replaces_them(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    stored, results = lossengine.read_results(copy / "results"), lossengine.run(copy)
    assert stored.info.keys() <= results.info.keys()
    corrected = CORRECTED.get(folder.name, "$^")
    for name in stored.tables.keys() - CORRECTED_TABLES:
        table = stored.tables[name]
        columns = [column for column in table if not re.match(corrected, column)]
        found = results.tables[name]
        if "quantity" in table:  # a later release may add quantities
            kept = table["quantity"][~table["quantity"].str.match(corrected)]
            found, table = (rows_of(kept, each) for each in (found, table))
        pd.testing.assert_frame_equal(
            found[columns],
            table[columns],
            rtol=1e-4,
            check_dtype=False,
            check_categorical=False,
        )
    assert results.write(copy / "results", "csv") == copy / "results"


def test_the_corrected_quantities_of_format_1_follow_the_plain_formulas():
    scenario = lossengine.load(STORED[0])
    stored, found = (
        each.summary.set_index("quantity")["mean"].filter(regex=f"^({CORRECTED['format-1']})")
        for each in (lossengine.read_results(STORED[0] / "results"), lossengine.run(scenario))
    )
    assert (found > stored).all()

    single = scenario.replace(sampling=None, soil=None, method=None)
    types = {each.name: each for each in single._parts.buildings.types}
    for row in lossengine.run(single).damage.itertuples():
        building, reached = types[row.building_type], {}
        reached["structural"] = np.cumsum(
            [row.p_complete, row.p_extensive, row.p_moderate, row.p_slight]
        )[::-1]
        for part, curves in (
            ("drift", building.drift_fragility),
            ("accel", building.accel_fragility),
        ):
            bare = reached["structural"]
            if building.structure:
                strength_g = building.structure.capacity.greatest_g(np.array(row.sd_m))
                demand = row.sd_m if part == "drift" else strength_g
                bare = norm.cdf(np.log(demand / np.array(curves.medians)) / curves.betas)
            reached[f"nonstructural_{part}"] = np.maximum(bare, row.p_complete)
        costs = built_in_rates("repair_cost_ratios")
        mdr = sum(
            chances @ np.diff(costs[row.occupancy.lower(), part], prepend=0) / 100
            for part, chances in reached.items()
        )
        assert row.mdr == pytest.approx(mdr, rel=1e-3)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir()))
def test_an_example_gives_its_released_results(name):
    tables = lossengine.run(lossengine.example(name)).tables
    assert_released_columns(name, tables)
    for path in (EXAMPLES / name).glob("*.csv"):
        stored, table = pd.read_csv(path, index_col="row", dtype=str), tables[path.stem]
        if "quantity" in stored:
            table = rows_of(stored["quantity"], table)
        else:
            table = table.iloc[stored.index.astype(int)]
        for column, values in stored.items():
            where = f"{path.stem}.{column}"
            if pd.api.types.is_numeric_dtype(table[column]):
                expected = values.astype(float).to_numpy()
                least = 1e-7 * np.nanmax(np.abs(expected), initial=0)
                np.testing.assert_allclose(table[column], expected, 1e-5, least, err_msg=where)
            else:
                found = table[column].astype(TEXT).fillna("")
                assert found.tolist() == values.fillna("").tolist(), where


def test_the_derivation_example_gives_its_released_types(tmp_path):
    lossengine.derive(SCENARIOS / "derive-examples.toml", tmp_path / "types.csv")
    stored = pd.read_csv(EXAMPLES / "derived_types.csv")
    found = pd.read_csv(tmp_path / "types.csv")[stored.columns].head(len(stored))
    pd.testing.assert_frame_equal(found, stored, rtol=1e-4)
