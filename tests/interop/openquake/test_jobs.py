"""Small jobs of our own against OpenQuake's recorded answers; see jobs/README.md."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.interop.convert import convert
from lossengine.interop.openquake.outputs import columns_of

JOBS = Path(__file__).parent / "jobs"
EXACT = 0.01  # the agreement that the manual states where nothing is random
ANSWERS = json.loads((JOBS / "answers.json").read_text(encoding="utf-8"))


@pytest.fixture
def job(tmp_path):
    """A copy of the jobs, with one text in one file replaced."""
    folder = shutil.copytree(JOBS, tmp_path / "job")

    def change(name, file=None, old="", new=""):
        path = folder / (file or name)
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")
        return folder / name

    return change


def read(path):
    return pd.read_csv(path, skiprows=1)


@pytest.mark.parametrize("name", ANSWERS)
def test_totals_agree_with_openquake(name):
    results = lossengine.run(JOBS / name)
    summary = results.summary.set_index(results.summary["quantity"].str.removeprefix("annual_"))
    states, found = results.info["damage_states"], {}
    for column in columns_of(results):
        figure = f"dmg_{states.index(column.name) + 1}" if column.name in states else column.name
        found[f"{column.loss_type}/{figure}"] = summary.loc[
            column.quantities, ["mean", "se"]
        ].mean()
    assert found.keys() == ANSWERS[name].keys()
    for key, (expected, error) in ANSWERS[name].items():
        mean, own_error = found[key]
        allowed = 3 * np.hypot(error, own_error) if error else EXACT * expected
        assert mean == pytest.approx(expected, abs=allowed), key


@pytest.mark.parametrize("name", ["fields_risk", "fields_damage"])
def test_the_export_has_openquake_s_columns_and_figures(tmp_path, name):
    folder = lossengine.run(JOBS / f"{name}.ini").write(tmp_path / "out", "openquake") / "openquake"
    recorded = sorted((JOBS / name).glob("*.csv"))
    assert len(recorded) >= 4
    for path in recorded:
        expected = pd.read_csv(path).drop(columns=["rup_id", "year"], errors="ignore")
        if "aggcurves" in path.name:  # people who are averaged over the day have no curve
            expected = expected.drop(columns=["fatalities_value", "fatalities_ratio"])
        found = read(folder / path.name).drop(columns="annual_rate", errors="ignore")
        assert list(found) == list(expected), path.name
        if "no_damage" in found:  # OpenQuake's is per event, beside states that are per year
            found, expected = found.drop(columns="no_damage"), expected.drop(columns="no_damage")
        keys = [c for c in expected if expected[c].dtype != float]
        found, expected = (t.sort_values(keys, ignore_index=True) for t in (found, expected))
        pd.testing.assert_frame_equal(found, expected, rtol=EXACT, check_dtype=False, obj=path.name)


def test_loss_curves_agree_with_openquake(tmp_path):
    results = lossengine.run(JOBS / "event_based_risk.ini")
    found = read(results.write(tmp_path / "out", "openquake") / "openquake/aggcurves-stats.csv")
    found = found.query("loss_type == 'structural'").set_index("return_period")
    expected = pd.read_csv(JOBS / "event_based_curves.csv", index_col=0)
    error = results.loss_curve.set_index("return_period_years").loc[
        expected.index, "structural_loss_se"
    ]
    for name in expected:
        # OpenQuake's 400,000 years are taken to be no more exact than our sample.
        assert (abs(found[name] - expected[name]) < 3 * np.sqrt(2) * error).all(), name


@pytest.mark.parametrize("name", ["point", "points", "area", "simple", "complex", "whole"])
def test_each_kind_of_source_gives_hazardlib_s_hazard(tmp_path, name):
    head, *sources = (JOBS / "sources.xml").read_text(encoding="utf-8").split("Source>\n")
    start = head.index("  <pointSource")
    own = next(each for each in (head[start:], *sources) if f'id="{name}"' in each)
    (tmp_path / "one.xml").write_text(f"{head[:start]}{own}Source>{sources[-1]}", encoding="utf-8")
    sites = {"geounit": ["near", "far"], "lon": [21, 21.5], "lat": [41, 40.7]}
    scenario = lossengine.Scenario(
        geounits=pd.DataFrame(sites).assign(vs30=760, z1pt0_m=30, vs30measured=1),
        exposure=pd.DataFrame(
            {"geounit": ["near", "far"], "building_type": "W1-low-pga", "value": 1e6}
        ),
        source_model={
            "file": tmp_path / "one.xml",
            "magnitude_step": 0.2,
            "spacing_km": 10,
            "fault_spacing_km": 2,
        },
        gmpe={"model": "chiou_youngs_2008", "site": "surface"},
        annual={"hazard_levels_g": [0.02, 0.1, 0.3]},
    )
    found = lossengine.run(scenario).hazard_curves.query("measure == 'pga'")["annual_rate"]
    expected = pd.read_csv(JOBS / "hazard_curves.csv").query("source == @name")["annual_rate"]
    # The two programs lay ruptures on a complex fault in different ways; the manual says so.
    within = {"rel": 0.1, "abs": 1e-5} if name == "complex" else {"rel": 0.05, "abs": 1e-6}
    assert found.tolist() == pytest.approx(expected.tolist(), **within)


@pytest.mark.parametrize(
    "name", ["hazard.ini,damage.ini", "fields_damage.ini", "event_based_risk.ini"]
)
def test_a_converted_job_gives_the_same_results_without_the_job(job, tmp_path, name):
    folder = job("damage.ini").parent
    expected = lossengine.run(folder / name)
    convert(folder / name, tmp_path / "scenario", None)
    shutil.rmtree(folder)
    found = lossengine.run(tmp_path / "scenario")
    for table in ("summary", "damage"):
        pd.testing.assert_frame_equal(found.tables[table], expected.tables[table], rtol=1e-6)


def test_assets_that_are_left_out_are_named():
    warnings = lossengine.load(JOBS / "fields_risk.ini").warnings
    assert any("99 buildings lie outside the region" in w and "a6" in w for w in warnings)


def test_an_archive_runs_as_its_job(tmp_path):
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        for path in (p for p in JOBS.glob("*.*") if p.suffix != ".ini"):
            archive.write(path, f"study/{path.name}")
        archive.write(JOBS / "fields_risk.ini", "study/job.ini")
    found, expected = (lossengine.run(p) for p in (tmp_path / "job.zip", JOBS / "fields_risk.ini"))
    pd.testing.assert_frame_equal(found.summary, expected.summary)


@pytest.mark.parametrize("member", ["../{}", "{folder}/{}", "a/../../{}", "..\\{}"])
def test_an_archive_cannot_write_outside_its_folder(tmp_path, monkeypatch, member):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        archive.writestr(member.format("escaped.ini", folder=tmp_path), "[general]")
    with pytest.raises(lossengine.InputError, match="outside the archive's folder"):
        lossengine.load(tmp_path / "job.zip")
    assert not list(tmp_path.rglob("escaped.ini"))


def test_nothing_in_a_job_is_run_as_code(job, tmp_path):
    code = f"= open({str(tmp_path / 'ran')!r}, 'w')"
    with pytest.raises(lossengine.InputError, match=r"maximum_distance: .* plain values"):
        lossengine.load(job("scenario_risk.ini", None, "= 150", code))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (None, "", "reinsurance_file = x.xml\n", "reinsurance_file: this key is not supported"),
        (None, "", "shift_hypo = true\n", "shift_hypo: this key is not supported"),
        (None, "truncation_level", "truncaton_level", "Did you mean 'truncation_level'"),
        (None, "", "asset_correlation = 0.5\n", "asset_correlation: only 0 and 1"),
        (None, "", "ground_motion_correlation_model = HM2018\n", "HM2018 is not supported"),
        (None, "= district", "= street", "no tag 'street'"),
        (
            None,
            "mode = event_based_risk",
            "mode = disaggregation",
            "disaggregation is not supported",
        ),
        ("sources.xml", "<rake>-90", "<hypoList/><rake>-90", "'simple': <hypoList>"),
        ("sources.xml", "<sourceGroup", '<sourceGroup src_interdep="mutex"', "src_interdep"),
        (
            "sources.xml",
            "<pointSource",
            '<kiteFaultSource id="k"/><pointSource',
            "<kiteFaultSource>",
        ),
        ("sources.xml", "PeerMSR", "GSCCascadia", "magScaleRel GSCCascadia"),
        ("sources.xml", "<nrml", '<!DOCTYPE a [<!ENTITY b "c">]><nrml', "entities"),
        ("source_tree.xml", "abGRAbsolute", "simpleFaultDipRelative", "simpleFaultDipRelative"),
        ("source_tree.xml", '"area"', '"aera"', "changes name aera"),
        ("gmpe_tree.xml", "CauzziEtAl2014", "Idriss2014", "Idriss2014 is not supported"),
        (
            "gmpe_tree.xml",
            "CauzziEtAl2014",
            "[CauzziEtAl2014]\nadjustment_factor = 2",
            "adjustment_factor",
        ),
        ("structural.xml", '"frame"', '"W1-low"', "no function for frame"),
        ("structural.xml", "SA(0.3)", "AvgSA", "'AvgSA' is not supported"),
        ("assets.csv", "120,400", "120,", "assets.csv, row 2, structural"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(job, file, old, new, message):
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(job("event_based_risk.ini", file, old, new))


def test_nrml_0_4_gives_what_0_5_gives(job):
    expected = [lossengine.run(JOBS / f"fields_{n}.ini").summary for n in ("risk", "damage")]
    risk = job("fields_risk.ini", None, "= structural.xml", "= structural_04.xml")
    damage = job("fields_damage.ini", None, "= fragility.xml", "= fragility_04.xml")
    for path, summary in zip((risk, damage), expected, strict=True):
        pd.testing.assert_frame_equal(lossengine.run(path).summary, summary)


def test_a_tag_stays_text_in_a_spreadsheet(job, tmp_path):
    results = lossengine.run(job("fields_risk.ini", "assets.csv", "north", "=1+1"))
    table = read(results.write(tmp_path / "out", "openquake") / "openquake/aggrisk-district.csv")
    assert "'=1+1" in set(table["district"])


def test_a_shakemap_array_is_read_in_percent_of_g_at_its_nearest_point(job):
    imts = [("PGA", "f4"), ("SA(0.3)", "f4")]
    layout = [("lon", "f4"), ("lat", "f4"), ("val", imts), ("std", imts)]
    points = [
        (21, 41, (20, 50), (0, 0)),
        (21.1, 40.95, (5, 5), (0, 0)),
        (20.9, 40.9, (50, 20), (0, 0)),
    ]
    path = job(
        "fields_risk.ini",
        None,
        "gmfs_csv = fields.csv",
        "shakemap_file = map.npy\ntruncation_level = 3",
    )
    np.save(path.parent / "map.npy", np.array(points, dtype=layout))
    loss = lossengine.run(path).damage.groupby("id")["structural_loss"].sum()
    # Brick loses 0.1 at 0.2 g and 0.45 at 0.5 g; the frame 0.12 at an Sa of 0.5 g.
    expected = [0.1 * 20 * 120 * 400, 0.12 * 5 * 600 * 550, 0.45 * 40 * 90 * 380]
    assert loss[["a1", "a2", "a4"]].tolist() == pytest.approx(expected, rel=1e-5)


def test_a_job_s_stations_condition_its_shaking_as_in_openquake(job, reference, tmp_path):
    path = job("scenario_risk.ini")
    shutil.copytree(reference / "conditioned", path.parent, dirs_exist_ok=True)
    expected = pd.read_csv(path.parent / "medians.csv", comment="#")
    stations = pd.read_csv(path.parent / "stations.csv")
    ground = stations.rename(columns={"LONGITUDE": "lon", "LATITUDE": "lat", "VS30": "vs30"})
    sites = pd.concat([expected, ground])[["lon", "lat", "vs30"]]
    sites.to_csv(path.parent / "sites.csv", index=False)
    stations.drop(columns="VS30").to_csv(path.parent / "stations.csv", index=False)
    brick = pd.read_csv(JOBS / "assets.csv").iloc[0].drop(["id", "lon", "lat"])
    assets = expected[["lon", "lat"]].assign(**brick).rename_axis("id")
    assets.to_csv(path.parent / "assets.csv")
    path.write_text(
        "[general]\ncalculation_mode = scenario_risk\nexposure_file = exposure.xml\n"
        "site_model_file = sites.csv\nstation_data_file = stations.csv\n"
        "rupture_model_file = rupture.xml\ngsim = AkkarEtAlRjb2014\nmaximum_distance = 300\n"
        "ground_motion_correlation_model = JB2009\ntruncation_level = 0\nignore_covs = true\n"
        "ground_motion_correlation_params = {'vs30_clustering': False}\n"
        "structural_vulnerability_file = structural.xml\n"
    )
    convert(path, tmp_path / "scenario", None)
    for source in (path, tmp_path / "scenario"):
        found = lossengine.run(source).ground_motion["pga_g"]
        np.testing.assert_allclose(found, expected["pga_g"], rtol=0.005)
