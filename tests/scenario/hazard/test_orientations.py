"""A rupture of which only the magnitude and the hypocentre are known."""

import json

import numpy as np
import pytest
from towns import means, run, town

import lossengine

POINT = {"magnitude": 7.2, "lon": 23, "lat": 38, "depth_km": 10}


def loss(rupture):
    return means(run(town(40), rupture=rupture))["loss"]


def test_the_loss_is_the_mean_over_every_strike():
    every = [POINT | {"strike": s, "dip": 40, "rake": 90, "name": str(s)} for s in range(1, 360, 5)]
    results = run(town(40), rupture=POINT | {"rake": 90})
    assert means(results)["loss"] == pytest.approx(loss(every), rel=0.01)
    assert np.ptp(results.branches["loss"]) > 0.2 * means(results)["loss"]
    assert any("average 15 orientations" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("rake", "dip"),
    [
        (0, 90),
        (180, 90),
        (90, 40),
        (-90, 50),
        (270, 50),
        (29, 90),
        (30, 40),
        (-150, 50),
        (-151, 90),
    ],
)
def test_an_unknown_dip_is_the_usual_one_for_the_rake(rupture_of, problems, rake, dip):
    rupture = rupture_of(**POINT, strike=10, rake=rake)
    assert rupture.dip == pytest.approx(dip, abs=0.05)
    assert rupture.rake == (-90 if rake == 270 else rake)
    assert f"the dip is {dip}°" in problems.warnings[0]


def test_it_keeps_its_weight_beside_a_known_rupture():
    known = POINT | {"magnitude": 6, "strike": 0, "dip": 90}
    both = [POINT | {"weight": 0.25}, known | {"weight": 0.75}]
    assert loss(both) == pytest.approx(0.25 * loss(POINT) + 0.75 * loss(known))


def test_a_shakemap_point_source_runs_and_is_written(tmp_path):
    metadata = {"mag": 7.2, "lon": 23, "lat": 38, "depth": 10, "rake": 0, "mech": "ALL"}
    features = [{"geometry": {"type": "Point", "coordinates": [23, 38]}}]
    (tmp_path / "rupture.json").write_text(json.dumps({"metadata": metadata, "features": features}))
    results = run(town(), folder=tmp_path, rupture={"file": "rupture.json"})
    assert means(results)["loss"] == pytest.approx(means(run(town(), rupture=POINT))["loss"])
    written = results.write(tmp_path / "out", "csv,selena")
    assert len(lossengine.read_results(written).branches) == 15
