"""Conditioned shaking, against the normal distribution's formulas written out."""

import json

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.hazard.fields.station_fit import fit_summary

KM = 1 / 111.19493  # degrees along the equator
QUAKE = {"magnitude": 6.5, "lon": 0, "lat": 0.2, "depth_km": 9, "strike": 90, "dip": 80, "rake": 0}
EAST_KM = np.array([0.0, 1.0, 4.0, 60.0])
RANGES_KM = {"pga": 8.5, "sa10": 25.7}  # Jayaram and Baker (2009)
LEVELS = {"quantity": "loss", "measure": "pga_g", "level": [1e-6, 10], "mean_ratio": [1e-7, 1]}


def study(stations=None, east_km=EAST_KM, keys=None, **sections):
    """One building in each geounit, whose loss is its PGA."""
    places = pd.DataFrame({"geounit": range(len(east_km)), "lon": east_km * KM, "lat": 0.0})
    base = {
        "geounits": places.assign(vs30=400),
        "exposure": places[["geounit"]].assign(building_type="gauge", value=10.0),
        "vulnerability": {"functions": pd.DataFrame({"building_type": "gauge"} | LEVELS)},
        "rupture": QUAKE,
        "gmpe": {"model": "akkar_2014_rjb", "site": "surface"},
        "stations": None if stations is None else {"file": stations, **(keys or {})},
    }
    return lossengine.Scenario(**base | sections)


def at(east_km, **columns):
    return pd.DataFrame({"lon": np.atleast_1d(east_km) * KM, "lat": 0.0, "vs30": 400} | columns)


def prior(east_km, measure="pga"):
    """The model's medians, with tau and phi from Akkar et al. (2014)."""
    medians = lossengine.run(study(east_km=np.atleast_1d(east_km))).ground_motion[f"{measure}_g"]
    return medians.to_numpy(), *{"pga": (0.3501, 0.6201), "sa10": (0.3943, 0.6787)}[measure]


def by_hand(east_km, observed, sigma, measure="pga", targets_km=EAST_KM):
    (at_stations, tau, phi), medians = prior(east_km, measure), prior(targets_km, measure)[0]

    def covariance(a, b):
        return tau**2 + phi**2 * np.exp(-3 * np.abs(np.subtract.outer(a, b)) / RANGES_KM[measure])

    shared = covariance(targets_km, east_km)
    weights = shared @ np.linalg.inv(covariance(east_km, east_km) + np.diag(np.square(sigma)))
    spread = np.sqrt(np.maximum(tau**2 + phi**2 - (weights * shared).sum(axis=1), 0))
    return medians * np.exp(weights @ np.log(observed / at_stations)), spread


@pytest.mark.parametrize("measure", RANGES_KM)
def test_medians_and_left_out_predictions_follow_the_closed_form(measure):
    east_km, observed, sigma = np.array([0.0, 3, 20]), np.array([0.4, 0.1, 0.2]), [0, 0.3, 0]
    results = lossengine.run(
        study(at(east_km, **{f"{measure}_g": observed, f"{measure}_sigma": sigma}))
    )
    medians = results.ground_motion[f"{measure}_g"]
    np.testing.assert_allclose(medians, by_hand(east_km, observed, sigma, measure)[0], rtol=1e-4)
    assert medians[0] == pytest.approx(0.4, rel=1e-5)
    row = results.stations.iloc[1]
    mean, spread = by_hand(east_km[::2], observed[::2], [0, 0], measure, east_km[1:2])
    assert row["left_out"] == pytest.approx(mean[0], rel=1e-4)
    assert row["left_out_sigma"] == pytest.approx(np.hypot(spread[0], 0.3), rel=1e-4)


def test_medians_agree_with_openquake(reference):
    folder = reference / "conditioned"
    expected = pd.read_csv(folder / "medians.csv", comment="#")
    geounits = expected[["lon", "lat", "vs30"]].rename_axis("geounit").reset_index()
    sections = {"geounits": geounits, "rupture": {"file": folder / "rupture.xml"}}
    found = lossengine.run(
        study(folder / "stations.csv", geounits["lon"], **sections)
    ).ground_motion
    for name in ("pga_g", "sa03_g", "sa10_g"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0.005)


def test_sampled_fields_pass_through_a_record_and_spread_away_from_it():
    east_km, observed, sigma = np.array([0.0, 5]), np.array([0.4, 0.1]), [0, 0.5]
    stations, sampling = (
        at(east_km, pga_g=observed, pga_sigma=sigma),
        {"fields": 8000, "truncation": 8},
    )
    found = lossengine.run(study(stations, sampling=sampling)).geounits
    medians, spread = by_hand(east_km, observed, sigma)
    np.testing.assert_allclose(found["loss_p50"], medians, rtol=0.03)
    width = np.log(found["loss_p84"] / found["loss_p16"]) / (2 * 0.9945)
    np.testing.assert_allclose(width, spread, rtol=0.04, atol=1e-3)


def test_a_record_of_one_period_moves_another_by_their_correlation():
    (pga, tau, phi), (sa10, tau_1, phi_1) = prior(0.0), prior(0.0, "sa10")
    found = lossengine.run(study(at(0.0, sa10_g=2 * sa10))).ground_motion["pga_g"][0]
    correlation = 0.5243  # Baker and Jayaram (2008), by OpenQuake
    share = correlation * (tau * tau_1 + phi * phi_1) / (tau_1**2 + phi_1**2)
    assert found == pytest.approx(pga[0] * 2**share, rel=1e-3)


def test_a_felt_report_counts_as_uncertain_motion():
    report = at(0.0, station_type="macroseismic", MMI_VALUE=8.1, MMI_STDDEV=0.0)
    row = lossengine.run(study(report)).stations.query("measure == 'pga'").iloc[0]
    assert row["observed"] == pytest.approx(10 ** ((8.1 + 1.6) / 3.7) / 980.665)
    assert row["observed_sigma"] == pytest.approx(0.8059, rel=1e-4)  # as ShakeMap's tables give it
    assert row["predicted"] < row["conditioned"] < row["observed"]


def test_many_felt_reports_share_an_error_that_an_instrument_does_not():
    east_km = np.arange(100.0, 160.0)
    reports = at(east_km, station_type="felt", pga_g=3 * prior(east_km)[0], pga_sigma=0.8)
    shared, alone = (
        lossengine.run(study(reports, keys={"felt_error_share": share})).stations["event_term"][0]
        for share in (0.25, 0)
    )
    assert 0 < shared < 0.7 * alone


def test_repeats_are_one_station_and_what_is_left_out_is_listed():
    stations = at(
        [0.0, 0.0, 10, 20, 900, 30],
        station=["a", "a", "dead", "bad", "far", "silent"],
        pga_g=[0.2, 0.45, 1e-5, 0.3, 0.001, 0.0],
        flag=["", "0", "", "Outlier", "", ""],
    )
    results = lossengine.run(study(stations))
    status = results.stations.set_index("station")["status"].to_dict()
    assert status == {"a": "used", "dead": "outlier", "bad": "flagged", "far": "too far"}
    assert results.ground_motion["pga_g"][0] == pytest.approx(0.3, rel=1e-5)
    assert all(any(name in each for each in results.warnings) for name in ("dead", "bad", "silent"))


def test_each_branch_has_its_own_fit_whatever_the_order_of_the_rows():
    stations = at([0.0, 7, 15], pga_g=[0.3, 0.1, 0.2], pga_sigma=0.1, station=["a", "b", "c"])
    sections = {
        "gmpe": [{"model": name, "weight": 0.5} for name in ("akkar_2014_rjb", "boore_2014")],
        "rupture": [QUAKE | {"magnitude": m, "name": f"{m}", "weight": 0.5} for m in (6, 7)],
        "sampling": {"fields": 20},
    }
    one, other = (lossengine.run(study(each, **sections)) for each in (stations, stations[::-1]))
    pd.testing.assert_frame_equal(
        one.tables["geounits"], other.tables["geounits"], check_exact=True
    )
    terms = fit_summary(one.stations)["event_term"]
    assert terms.nunique() == 4
    assert (terms["6"] > terms["7"]).all()


def test_a_station_list_gives_the_mean_of_its_horizontal_channels(tmp_path):
    def channel(name, value, flag="0"):
        pga = {"name": "pga", "value": value, "units": "%g", "flag": "0", "ln_sigma": 0.0}
        return {"name": name, "amplitudes": [pga, pga | {"name": "sa(1.0)", "flag": flag}]}

    channels = [channel("HNE", 20), channel("HNN", 45, "Outlier"), channel("HNZ", 99)]
    feature = {
        "id": "XX.A",
        "geometry": {"type": "Point", "coordinates": [0, 0]},
        "properties": {"station_type": "seismic", "vs30": 400, "channels": channels},
    }
    (tmp_path / "list.json").write_text(json.dumps({"features": [feature]}))
    table = lossengine.run(study(tmp_path / "list.json")).stations.set_index("measure")
    assert table["observed"]["pga"] == pytest.approx(0.3)
    assert table["status"].to_dict() == {"pga": "used", "sa10": "flagged"}


@pytest.mark.parametrize(
    ("columns", "sections", "message"),
    [
        ({"pga": 0.3}, {}, "pga: the unit is not clear"),
        ({"PGA_VALUE": 30.0}, {}, "row 2, PGA_VALUE: '30.*more than any earthquake"),
        ({"pga_g": 1e-5}, {}, "no record is left"),
        ({"depth": 1.0}, {}, "no column holds shaking"),
        ({"pga_g": 0.3}, {"sampling": {"correlation": "none"}}, "always correlated"),
        ({"pga_g": 0.3}, {"gmpe": {"model": "boore_2014", "site": "rock"}}, "at the surface"),
    ],
)
def test_faults_are_named(columns, sections, message):
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.run(study(at(0.0, **columns), **sections))


def test_a_maps_shared_error_widens_the_region_and_not_a_geounit():
    east_km = np.arange(400.0)
    table = pd.DataFrame({"geounit": range(400), "pga_g": 0.2, "pga_sigma": 0.4})
    shaking = {"file": table, "site": "surface"}
    sampling = {"fields": 4000, "truncation": 8, "between_event_share": 0.25}
    results = lossengine.run(
        study(None, east_km, rupture=None, gmpe=None, shaking=shaking, sampling=sampling)
    )
    assert np.log(results.outcomes["loss"]).std() == pytest.approx(0.2, rel=0.04)
    width = np.log(results.geounits["loss_p84"] / results.geounits["loss_p16"]).mean() / 2
    assert width == pytest.approx(0.4, rel=0.03)


@pytest.mark.parametrize(
    ("event", "file", "instruments"),
    [
        ("durres-2019", "stations.csv", 34),
        ("durres-2019", "stationlist.json", 3),
        ("amatrice-2016", "stations.csv", 380),
        ("turkiye-2023", "stations.csv", 290),
        ("turkiye-2023", "stationlist.json.gz", 250),
    ],
)
def test_published_files_run_as_they_are(samples, tmp_path, event, file, instruments):
    folder = samples / "stations" / event
    sections = {"rupture": {"file": folder / "rupture.xml"}, "gmpe": {"model": "boore_2014"}}
    results = lossengine.run(study(folder / file, **sections))
    rows = results.stations.query("measure == 'pga' and kind == 'instrument'")
    assert len(rows) >= instruments
    used = rows[rows["status"] == "used"]
    np.testing.assert_allclose(used["conditioned"], used["observed"], rtol=1e-3)
    page = (results.write(tmp_path, "html") / "report.html").read_text(encoding="utf-8")
    assert "The fit to the stations" in page
