"""Jobs as people write them: what they give is used once, or the run says that it is not."""

import shutil
from pathlib import Path

import pytest

import lossengine
from lossengine.interop.convert import convert

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
JOBS = Path(__file__).parent / "jobs"
KEYS = {
    "calculation_mode": "scenario_risk",
    "exposure_file": "exposure.xml",
    "structural_vulnerability_file": "vulnerability.xml",
    "rupture_dict": "{'lon': 20.0, 'lat': 40.0, 'dep': 10, 'mag': 6.5, 'rake': 0}",
    "gsim": "BooreEtAl2014",
    "reference_vs30_value": 400,
    "truncation_level": 0,
    "maximum_distance": 200,
}
ASSETS = "id,lon,lat,taxonomy,number,structural,zone\na1,20.45,40,A,1,1000000,=1+1\n"
FILES = {
    "exposure.xml": """<nrml><exposureModel><conversions><costTypes>
<costType name="structural" type="aggregated" unit="EUR"/></costTypes></conversions>
<tagNames>zone</tagNames><assets>assets.csv</assets></exposureModel></nrml>""",
    # The ratio is the PGA in g.
    "vulnerability.xml": """<nrml><vulnerabilityModel><vulnerabilityFunction id="A" dist="LN">
<imls imt="PGA">0.001 1</imls><meanLRs>0.001 1</meanLRs><covLRs>0 0</covLRs>
</vulnerabilityFunction></vulnerabilityModel></nrml>""",
    "assets.csv": ASSETS,
}


@pytest.fixture
def job(tmp_path):
    def write(files=(), **keys):
        lines = "".join(f"{key} = {value}\n" for key, value in (KEYS | keys).items())
        for name, text in (FILES | dict(files) | {"job.ini": f"[general]\n{lines}"}).items():
            (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / "job.ini"

    return write


def mean(path, quantity="loss"):
    return lossengine.run(path).summary.set_index("quantity").loc[quantity, "mean"]


@pytest.mark.parametrize(
    "keys",
    [
        {"mean_hazard_curves": "true", "quantile_hazard_curves": "0.15 0.85", "countries": "ALB"},
        {"ignore_encoding_errors": "true", "horiz_comp_to_geom_mean": "false"},
        {"cross_correlation": "no", "ground_motion_correlation_model": "None"},
        {"taxonomy_mapping_csv": "mapping.csv"},
        {"gsim": '"BooreEtAl2014"', "maximum_distance": "200  # km", "truncation_level": "\xa00"},
    ],
)
def test_a_harmless_key_changes_nothing(job, keys):
    mapping = "taxonomy,conversion,weight\nA,A,1.0000000000000002\nA,A,-2.22e-16\n"
    assert mean(job({"mapping.csv": mapping}, **keys)) == mean(job())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"horiz_comp_to_geom_mean": "true"}, "not supported"),
        ({"return_periods": "100 " * 30_000}, "return_periods: this has 119,999 characters"),
        ({"exposure_file": "exposure.xml ./exposure.xml"}, "named twice"),
    ],
)
def test_a_harmful_key_is_refused(job, keys, words):
    with pytest.raises(lossengine.InputError, match=words):
        lossengine.load(job(**keys))


def test_what_a_job_does_not_use_is_said(job):
    unused = {"structural_fragility_file": "old.xml", "width_of_mfd_bin": 0.1}
    cost = '<costType name="contents" type="aggregated" unit="EUR"/></costTypes>'
    exposure = FILES["exposure.xml"].replace("</costTypes>", cost)
    assets = ASSETS.replace("zone", "contents,zone").replace(",=", ",7000,=")
    results = lossengine.run(job({"exposure.xml": exposure, "assets.csv": assets}, **unused))
    assert "does not use structural_fragility_file" in " ".join(results.warnings)
    assumed = " ".join(results.info["assumptions"])
    assert "no effect here: width_of_mfd_bin" in assumed
    assert "no model of the contents costs (7,000)" in assumed


def test_the_least_loss_does_nothing_in_a_damage_job(tmp_path):
    path = shutil.copytree(JOBS, tmp_path / "job") / "fields_damage.ini"
    path.write_text(path.read_text() + "\nminimum_asset_loss = {'structural': 1e9}\n")
    assert mean(path, "annual_loss") == mean(JOBS / path.name, "annual_loss")


@pytest.mark.parametrize("times", [("", ""), (",day,night,transit", ",10,100,40")])
def test_average_occupants_are_the_occupants(job, times):
    assets = f"id,lon,lat,taxonomy,structural,occupants_avg{times[0]}\na,20.1,40,A,1,80{times[1]}"
    path = job({"assets.csv": assets}, occupants_vulnerability_file="vulnerability.xml")
    assert mean(path, "deaths_night") == pytest.approx(80 * mean(path), rel=1e-6)


@pytest.mark.parametrize(
    ("region", "site"),
    [
        # Rows run south from 10 km north of the region, and points east from 10 km west of it.
        ("20.0 39.9, 20.46 39.9, 20.46 40.1, 20.0 40.1", (19.8824 + 5 * 0.11741, 40.0101)),
        # Without a region, from 10 km north and west of the asset, which brings them back to it.
        ("", (20.45, 40.0)),
    ],
)
def test_a_grid_reaches_one_spacing_beyond_its_region(job, region, site):
    found = lossengine.run(job(region=region, region_grid_spacing=10)).geounits
    assert found[["lon", "lat"]].to_numpy()[0] == pytest.approx(site, abs=5e-4)


def test_a_reference_vs30_beside_the_sites_own_is_doubted(job):
    scenario = lossengine.load(job({"s.csv": "lon,lat,vs30\n20.45,40,250\n"}, sites_csv="s.csv"))
    assert "OpenQuake gives them all the reference_vs30_value" in " ".join(scenario.warnings)


def test_a_tag_is_converted_as_text_and_comes_back(job, tmp_path):
    convert(job(aggregate_by="zone"), tmp_path / "study", None)
    assert ",'=1+1," in (tmp_path / "study/exposure.csv").read_text().replace('"', "")
    assert lossengine.run(tmp_path / "study").groups["zone"].tolist() == ["=1+1"]
