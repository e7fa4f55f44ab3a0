"""Each layout against the same study written by hand as a scenario."""

import numpy as np
import pandas as pd
import pytest

import lossengine

OLD_SOIL = "10 38.00 23.70 2\n20 38.02 23.72 3\n30 38.04 23.74 4\n"
OLD_CAPACITY = "capc_brick.txt 10 0.005 0.6 0.4 0.2 %BRICK\ncapc_rc.txt 7 0.02 0.6 0.4 0.2 %RC\n"
QUAKE = "{} 38.10 23.60 10 6.4 {} 115 55 {} {}\n".format
MAP = pd.DataFrame(
    [("10", 0.2, 0.45, 0.15), ("20", 0.3, 0.7, 0.25), ("30", 0.1, 0.2, 0.08)],
    columns=["geounit", "pga_g", "sa03_g", "sa10_g"],
)


def notes(path):
    study = lossengine.load(path)._parts.provenance
    return "\n".join(study.assumptions + study.warnings)


def on_map(table, **keys):
    return {"rupture": None, "gmpe": None, "shaking": {"file": table, "site": "rock"} | keys}


SAME = {
    "plain": ({}, ""),
    "two columns in cpfile": ({"cpfile.txt": "2 1"}, "follow the basic model"),
    "another spelling": ({"cpfile.txt": None, "CPFILES.TXT": "2 1 1"}, ""),
    "old soil": ({"soilcenter1.txt": OLD_SOIL}, "without Vs30"),
    "full soil": ({"soilcenter1.txt": OLD_SOIL.replace("\n", " 0 1 35\n")}, "are not used"),
    "old capacity": ({"capacity1.txt": OLD_CAPACITY}, "kappa for short"),
    "capacity reordered": (
        {"capacity1.txt": "1 capcurves\\capc_brick.txt 10 0.005 BRICK\n2 CAPC_RC.txt 7 0.02 RC"},
        "the number below 1",
    ),
    "fractions of collapse": ({"collapserate.txt": "1 0.15\n2 0.10"}, "holds fractions"),
    "PGA code alone": ({"attenuation.txt": "1 96"}, ""),
    "no header or NONE": (
        {"builtarea.txt": "10 10000 30000\n20 20000 20000\n30 5000 0"},
        "named from the capacity file",
    ),
    "stock of no type": (
        {"builtarea.txt": "%GEOUNIT BRICK RC NONE\n10 1e4 3e4 700\n20 2e4 2e4 0\n30 5e3 0 0"},
        "(NONE) holds 700",
    ),
    "geounits reordered, as MATLAB saves them": (
        {"population.txt": "3.0000000e+01 400\n010 1000\n20.0 2000"},
        "matched by id",
    ),
    "the standard spectrum": (
        {
            "ec8t1.txt": "1 2 0.15 0.4 1\n2 2 0.15 0.5 1.2\n3 2 0.2 0.6 1.15\n4 2 0.2 0.8 1.35\n"
            "5 2 0.15 0.5 1.4"
        },
        "",
    ),
    "other files": ({"debris.txt": "1", "capcurves/x.txt": "1"}, "were ignored: debris.txt."),
    "a row without weight": ({"attenuation.txt": "0 31\n1 96"}, "row 1 has no weight"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "note"), SAME.values(), ids=SAME)
def test_every_layout_gives_the_scenarios_results(folder, twin, agree, changes, note):
    path = folder(changes)
    agree(path, twin())
    assert note in notes(path)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(" ", "\t").replace("\n", "\t\r\n\r\n").encode("utf-16"),
        lambda text: ("% Αθήνα 2016\n" + text.rstrip()).encode("cp1253"),
        lambda text: text.replace(" ", ",").encode("utf-8-sig"),
        lambda text: text.replace(" ", ";").replace(".", ",").replace(",txt", ".txt").encode(),
    ],
)
def test_files_may_be_saved_by_windows_or_a_spreadsheet(folder, files, twin, agree, save):
    agree(folder({name: save(text) for name, text in files().items()}), twin())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "sections"),
    [
        ({"cpfile.txt": "3 1 1"}, {"method": {"model": "idcm"}}),
        ({"cpfile.txt": "1 1 1"}, {"method": {"model": "atc40"}}),
        ({"cpfile.txt": "1 1 1", "capacity1.txt": OLD_CAPACITY}, {"method": {"model": "csm"}}),
        (
            {"attenuation.txt": "1 24 324 1024"},
            {"gmpe": {"model": "ambraseys_2005", "epsilon": -1}},
        ),
        ({"attenuation.txt": "1 4 304 1004"}, {"gmpe": {"model": "ambraseys_1996"}}),
        ({"attenuation.txt": "1 115 3115 10115"}, {"gmpe": {"model": "akkar_bommer_2010"}}),
        ({"earthquake.txt": QUAKE(1, 6.5, 0, 2)}, {"rupture": lambda r: r | {"rake": 0}}),
        ({"earthquake.txt": QUAKE(1, 6.5, 1, 2)}, {"rupture": lambda r: r | {"rake": -90}}),
        ({"earthquake.txt": QUAKE(1, 6.5, 3, 2)}, {"rupture": lambda r: r | {"rake": None}}),
        (
            {"earthquake.txt": QUAKE(1, 6.5, 1, 2), "soilcenter1.txt": OLD_SOIL},
            {"rupture": lambda r: r | {"rake": 0}},
        ),
        ({"earthquake.txt": QUAKE(1, 6.5, 2, 3)}, {"spectrum": {"model": "ec8-2"}}),
    ],
)
def test_codes_select_their_models(folder, twin, agree, changes, sections):
    agree(folder(changes), twin(**sections))


def test_a_soil_number_is_a_class_of_each_spectrums_own_code(folder, twin, agree):
    quakes = [
        QUAKE(0.1, 6.5, 2, 1),
        QUAKE(0.3, 6.5, 2, 2),
        QUAKE(0.15, 6, 2, 1),
        QUAKE(0.45, 6, 2, 2),
    ]
    expected = twin(
        geounits=lambda table: table.assign(nehrp_class=["B", "C", "D"]),
        rupture=lambda r: [r | {"weight": 0.4}, r | {"weight": 0.6, "magnitude": 6}],
        spectrum=[{"model": "ibc-2006", "weight": 0.25}, {"model": "ec8-1", "weight": 0.75}],
    )
    agree(folder({"earthquake.txt": "".join(quakes)}), expected)


def test_every_level_of_the_tree_branches(folder, files, twin, agree):
    path = folder(
        {
            "attenuation.txt": "0.7 96 396 1096\n0.3 97 397 1097",
            "soilfiles.txt": "0.6 soilcenter1.txt\n0.4 rock.txt",
            "rock.txt": "10 38.00 23.70 1\n20 38.02 23.72 1\n30 38.04 23.74 1",
            "vulnerfiles.txt": "0.8 capacity1.txt fragility1.txt\n0.2 capacity1.txt wide.txt",
            "wide.txt": files()["fragility1.txt"].replace("0.008 0.9", "0.008 1.2"),
            "ecfiles.txt": "0.9 elosssd1.txt elossmd1.txt elossed1.txt elosscd1.txt\n"
            "0.1 elosssd1.txt elossmd1.txt elossed1.txt dear.txt",
            "dear.txt": "1 1000 2000",
        }
    )
    rock = pd.DataFrame({"geounit": ["10", "20", "30"], "ec8_class": "A"})
    expected = twin(
        gmpe=lambda g: [g | {"weight": 0.7}, g | {"weight": 0.3, "epsilon": 1, "name": "high"}],
        soil=[{"weight": 0.6}, {"weight": 0.4, "file": rock}],
        vulnerability=lambda v: [
            v | {"weight": 0.8},
            {"weight": 0.2, "types": v["types"].assign(slight_beta=[1.2, 0.7])},
        ],
        costs=lambda c: [
            c | {"weight": 0.9},
            {"weight": 0.1, "name": "dear", "file": c["file"].assign(complete=[1000, 2000])},
        ],
    )
    assert lossengine.load(path).branches == 16
    agree(path, expected)


def test_shake_maps_in_either_layout_are_weighted_branches_on_rock(folder, twin, agree):
    old = "30 38.04 23.74 4 0.2 0.4 0.16\n10 38 23.7 2 0.4 0.9 0.3\n20 38.02 23.72 3 0.6 1.4 0.5"
    path = folder(
        "shakemap", {"shakefiles.txt": "0.75 shakecenter1.txt 2\n0.25 b.txt 2", "b.txt": old}
    )
    maps = [
        {"file": MAP, "site": "rock", "weight": w, "scale": s} for w, s in [(0.75, 1), (0.25, 2)]
    ]
    agree(path, twin(rupture=None, gmpe=None, shaking=maps))


def test_a_zero_for_sa_is_not_taken_for_no_shaking(folder, twin, agree):
    rows = "10 38 23.7 2 0.2 0 0\n20 38.02 23.72 3 0.3 0 0\n30 38.04 23.74 4 0.1 0 0"
    path = folder("shakemap", {"shakefiles.txt": "1 shakecenter1.txt 1", "shakecenter1.txt": rows})
    filled = MAP.assign(sa03_g=2.5 * MAP["pga_g"], sa10_g=MAP["pga_g"])
    classes = lambda table: table.assign(nehrp_class=["B", "C", "D"])  # noqa: E731
    agree(path, twin(geounits=classes, spectrum=None, **on_map(filled)))
    assert "2.5 times PGA" in notes(path)


def test_the_capacity_spectrum_method_without_a_magnitude_is_moderate(folder, twin, agree):
    path = folder("shakemap", {"cpfile.txt": "1 1 1", "capacity1.txt": OLD_CAPACITY})
    agree(path, twin(method={"model": "csm", "duration": "moderate"}, **on_map(MAP)))


@pytest.mark.parametrize("control", ["realtimegrid.txt 6.5 2", "6.5 2", "1 realtimegrid.txt 6.5 2"])
@pytest.mark.parametrize("soil", ["", "3"])
def test_a_geounit_takes_the_mean_of_the_grid_points_within_5_km(
    folder, twin, agree, control, soil
):
    points = [(38.01, 23.71, 0.1), (38.01, 23.73, 0.2), (38.03, 23.71, 0.2), (38.03, 23.73, 0.3)]
    points += [(38.02, 23.72, 0.45), (38.3, 23.9, 1.5)]
    grid = "".join(f"{lat} {lon} {soil} {pga} 0.5 0.2\n" for lat, lon, pga in points)
    path = folder("grid", {"realtimefile.txt": control, "realtimegrid.txt": grid})
    agree(path, twin(**on_map(MAP.assign(pga_g=0.25))))
    assert "taken as motion on rock" in notes(path)


def test_costs_follow_the_occupancy(folder, twin):
    plain = lossengine.run(twin()).damage["loss"]
    found = lossengine.run(folder("occupancies"))
    # A quarter of the brick of geounit 20 is commercial, at twice the cost.
    expected = [plain[0] + plain[1], 1.25 * plain[2] + plain[3], plain[4]]
    np.testing.assert_allclose(found.tables["geounits"]["loss"], expected, rtol=1e-6)
    assert list(found.damage["occupancy"]) == ["RES1", "COM1", "RES1", "COM1", "COM1", "RES1"]


def test_one_mix_of_occupancies_serves_every_type(folder, twin):
    mix = {
        "occupancy.txt": "10 20000 20000\n20 40000 0\n30 0 5000",
        "headerocc.txt": "%GEOUNIT A B",
    }
    states = {"sd": (10, 30), "md": (80, 120), "ed": (400, 500), "cd": (800, 1200)}
    costs = {f"eloss{s}1.txt": f"1 {a} {b}\n2 {3 * a} {3 * b}" for s, (a, b) in states.items()}
    found, plain = (
        lossengine.run(s).tables["geounits"]["loss"] for s in (folder(mix, costs), twin())
    )
    np.testing.assert_allclose(found / plain, [2, 1, 3], rtol=1e-6)


def test_areas_by_occupancy_that_do_not_add_up_are_named(folder):
    short = {
        "ocupmbt_files/ocupmbt1.txt": "%GEOUNIT RES1 COM1\n10 9000 0\n20 15000 5000\n30 5000 0"
    }
    scenario = lossengine.load(folder("occupancies", short))
    assert scenario.totals["area_m2"] == 85_000
    assert "84,000 m² and builtarea.txt to 85,000" in " ".join(scenario.warnings)


def test_buildings_are_counted_when_cpfile_asks(folder, twin, agree):
    counts = {"numbuild.txt": "%GEOUNIT BRICK RC NONE\n10 100 30 0\n20 200 20 0\n30 50.5 0 0"}
    assert "ignored: numbuild.txt" in notes(folder(counts))
    counts["cpfile.txt"] = "2 2 1"
    assert lossengine.load(folder(counts)).totals["buildings"] == 400.5
    agree(folder(counts), twin())
    bare = lossengine.run(folder(counts, {"builtarea.txt": None}))
    assert "loss" not in bare.tables["geounits"]
    assert "no builtarea.txt, so there is no loss" in " ".join(bare.warnings)
    assert (
        lossengine.load(folder("occupancies", counts, {"builtarea.txt": None})).totals["area_m2"]
        == 85_000
    )


@pytest.mark.parametrize("shares", ["1 0.6 0.2\n2 0.1 0.1", "1 80\n2 20", "1 0.8 0 0\n2 0.2 1 0"])
def test_people_follow_their_shares_by_type_and_nobody_is_lost(folder, twin, agree, shares):
    people = np.array([800, 200, 1600, 400, 400])
    occupants = {"occupants_night": 0.9 * people, "occupants_day": 0.6 * people}
    agree(folder({"ocupmbtp.txt": shares}), twin(exposure=lambda rows: rows.assign(**occupants)))


@pytest.mark.parametrize("homes", ["1 0.8\n2 0.2", "10 0.8 0.2\n20 0.8 0.2\n30 1 0"])
def test_hazus_casualties_match_a_hand_calculation(folder, homes):
    found = lossengine.run(folder("hazus", {"occmbtp1.txt": homes}))
    chances = found.damage[["p_moderate", "p_extensive", "p_complete"]].to_numpy()[:2]
    indoors = [[0, 0.002, 0.85 * 0.02 + 0.15 * 12], [0, 0.001, 0.9 * 0.01 + 0.1 * 8]]
    outdoors = [[0, 0.001, 0.6], [0, 0, 0.1]]
    rate = 0.999 * (chances * indoors).sum(axis=1) + 0.001 * (chances * outdoors).sum(axis=1)
    # At night: 99 % of the residents, 2 % of commercial and 10 % of industrial workers, all guests.
    people = np.array([0.8 * 990, 0.2 * 990 + 0.02 * 200 + 0.1 * 50 + 20])
    deaths = found.tables["geounits"]["deaths_night"][0]
    assert deaths == pytest.approx(people @ rate / 100, rel=1e-5)


def test_what_the_folder_lacks_is_left_out_and_said(folder):
    found = lossengine.run(folder({"population.txt": None, "ecfiles.txt": None}))
    assert list(found.summary["quantity"]) == ["mdr"]
    for name in ("no population.txt", "no ecfiles.txt", "injury1.txt", "elosscd1.txt"):
        assert name in " ".join(found.warnings)


def test_every_file_that_was_read_has_a_checksum(folder, files):
    assert set(lossengine.run(folder("occupancies")).info["inputs"]) == set(files("occupancies"))
