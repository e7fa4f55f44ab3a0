"""`[gmpe] model = "regional"` is the set of models that one could have written out."""

import pytest
from towns import QUAKE, means, run, sites, town

import lossengine
from lossengine.scenario.hazard.regional import SETS

REGIONAL = {"model": "regional", "site": "surface"}


def written_out(*settings):
    return [
        {"model": name, "weight": weight, "site": "surface", "setting": setting}
        for setting in settings
        for name, weight in SETS[setting].items()
    ]


@pytest.mark.parametrize(
    ("lon", "lat", "depth_km", "setting"),
    [
        (23, 38, 10, "crustal"),
        (2.3, 48.8, 10, "stable"),
        (142, 38.3, 35, "interface"),
        (26.7, 45.8, 110, "slab"),
    ],
)
def test_a_rupture_takes_the_set_of_its_place_and_the_run_names_it(lon, lat, depth_km, setting):
    quake = QUAKE | {"lon": lon, "lat": lat, "depth_km": depth_km}
    study = town(1, ["W1-moderate"], geounits=sites(1, lon=lon + 0.2, lat=lat), rupture=quake)
    found = run(study, gmpe=REGIONAL)
    assert means(found)["loss"] == pytest.approx(
        means(run(study, gmpe=written_out(setting)))["loss"]
    )
    assert f"of {setting} earthquakes: {next(iter(SETS[setting]))}" in " ".join(
        found.info["assumptions"]
    )


def test_sources_go_by_the_words_of_their_setting_or_else_by_their_place():
    area = {"outline": [[22.5, 37.9], [23.5, 37.9], [23.5, 38.3]], "depth_km": 10, "rake": 0}
    area |= {"recurrence": "characteristic", "magnitude": 6.5, "rate_per_year": 0.01}

    def annual_loss(gmpe, *settings):
        areas = [area | {"name": f"A{n}", "setting": each} for n, each in enumerate(settings)]
        study = town(2, ["W1-moderate"], rupture=None, source_model={"areas": areas})
        return means(run(study, gmpe=gmpe))["annual_loss"]

    by_hand = annual_loss(written_out("crustal", "stable"), "crustal", "stable")
    assert annual_loss(REGIONAL, None, "Stable Shallow Crust") == pytest.approx(by_hand)


def test_it_cannot_be_one_branch_among_others():
    with pytest.raises(lossengine.InputError, match="Give it alone"):
        run(town(1), gmpe=[REGIONAL, {"model": "boore_2014"}])
