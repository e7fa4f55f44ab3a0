"""Models as jobs name them, with their arguments, against hazardlib's results."""

from dataclasses import replace
from math import exp, log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lossengine
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.coefficients import coefficient_table
from lossengine.hazard.gmpe.models import abrahamson_2014
from lossengine.hazard.measures import from_column
from lossengine.interop.openquake.job import gsims
from lossengine.interop.openquake.job.curves import measure_column
from lossengine.scenario.hazard.gmpes import load_gmpes, parse_gmpes
from lossengine.scenario.reading import Reading

ROWS = pd.read_csv(Path(__file__).parents[2] / "reference/gmpe/job_models.csv")


@pytest.mark.parametrize("text", ROWS["gsim"].unique())
def test_a_jobs_model_matches_hazardlib(text, monkeypatch):
    own = coefficient_table("abrahamson_2014")
    rounded = {"b": own.columns["b"].round(2), "a6": own.columns["a6"].round(3)}  # as hazardlib's
    tables = {"abrahamson_2014": replace(own, columns=own.columns | rounded)}
    monkeypatch.setattr(
        abrahamson_2014, "coefficients", lambda n, m: tables.get(n, coefficient_table(n)).at(m)
    )
    reading = Reading(Path())
    branches = load_gmpes(parse_gmpes(gsims.gmpe_keys(text.replace("; ", "\n")), reading), reading)
    reading.problems.raise_if_any()
    model = branches[0].value.model
    for imt, rows in ROWS[ROWS["gsim"] == text].groupby("measure"):
        inputs = {key: rows[key].to_numpy(float) for key in model.inputs}
        found = gmpe.predict(model, inputs, [from_column(measure_column(imt))])
        assert_allclose(np.exp(found.ln_median[0]), rows["median"], 1e-4, err_msg=imt)
        for name in (name for name in ("sigma", "tau", "phi") if rows[name].any()):
            assert_allclose(getattr(found, name)[0], rows[name], 1e-4, err_msg=f"{imt} {name}")


def test_another_model_is_left_to_openquake_or_refused_by_name(monkeypatch):
    text = "[BooreEtAl2014]\nregion = 'JPN'"
    monkeypatch.setattr(gsims, "find_spec", lambda _: None)
    with pytest.raises(lossengine.InputError, match="BooreEtAl2014 is not supported with these"):
        gsims.gmpe_keys(text)
    monkeypatch.setattr(gsims, "find_spec", lambda _: True)
    assert gsims.gmpe_keys(text)["model"] == 'openquake:[BooreEtAl2014]\nregion = "JPN"'


@pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
def test_selenas_equation_112_drives_the_eurocode_spectrum_and_not_the_ibc():
    rupture = {"magnitude": 7.4, "lon": 26, "lat": 45, "depth_km": 100}
    rows = pd.DataFrame({"building_type": ["C1L-low"], "buildings": 1, "lon": 26, "lat": 45})
    keys = {"region": {"exposure": rows, "vs30": 900}, "gmpe": {"model": 112}}
    keys["rupture"] = rupture | {"strike": 0, "dip": 90, "rake": 90}
    results = lossengine.run(lossengine.Scenario(**keys, spectrum={"model": "ec8-1"}))
    pga_g = exp(-0.21056 + 1.29099 * 7.4 - 0.80404 * log(140)) / 980.665
    assert results.tables["geounits"]["pga_g"][0] == pytest.approx(pga_g, rel=1e-4)
    assert any("inferred" in each for each in results.info["assumptions"])
    with pytest.raises(lossengine.InputError, match="does not give"):
        lossengine.Scenario(**keys)


@pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
def test_a_classical_job_integrates_its_hazard_curve(tmp_path):
    levels = np.geomspace(0.01, 10, 13)
    chances = -np.expm1(-50 * 1e-5 / levels**2)
    files = {
        "curves.csv": "# imt='PGA', investigation_time=50\nlon,lat,"
        + ",".join(f"poe-{each:.6f}" for each in levels)
        + f"\n23,38,{','.join(map(str, chances))}\n",
        "exposure.xml": '<nrml><exposureModel id="e"><assets><asset id="a" number="1000" '
        'taxonomy="T"><location lon="23" lat="38"/></asset></assets></exposureModel></nrml>',
        "fragility.xml": "<nrml><fragilityModel><limitStates>ds1 ds2</limitStates>"
        '<fragilityFunction id="T" format="continuous" shape="logncdf"><imls imt="PGA"/>'
        '<params ls="ds1" mean="0.2" stddev="0.1"/><params ls="ds2" mean="0.4" stddev="0.2"/>'
        "</fragilityFunction></fragilityModel></nrml>",
        "job.ini": "[general]\ncalculation_mode = classical_damage\ninvestigation_time = 50\n"
        "hazard_curves_csv = curves.csv\nexposure_file = exposure.xml\n"
        "fragility_file = fragility.xml\nrisk_investigation_time = 1000\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    out = lossengine.run(lossengine.load(tmp_path / "job.ini")).write(tmp_path / "o", "openquake")
    written = pd.read_csv(next(out.rglob("avg_damages*")), skiprows=1)
    rate = 1e-5 / 0.4**2 * 1.25**3  # Cornell's closed form, with exp(β²) = 1.25
    assert written["structural-ds2"][0] == pytest.approx(1000 * -np.expm1(-1000 * rate), rel=0.02)
