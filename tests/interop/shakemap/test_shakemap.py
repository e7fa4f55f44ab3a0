"""ShakeMaps. Expected values follow by hand from the surface that `write_grid` describes."""

import gzip
import zipfile

import numpy as np
import pytest

from lossengine.errors import InputError
from lossengine.scenario.hazard.shaking import ShakingSettings, require_measures
from lossengine.tables import limits

SITE = [(20.25, 40.75)]
PGA_G = (10 + 20 * 0.25 + 10 * 0.75 + 8 * 0.25 * 0.75) / 100


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_map_is_interpolated_bilinearly_and_is_surface_motion(write_grid, shaking_at, problems):
    path = write_grid()
    shaking = shaking_at(SITE, file="grid.xml")
    assert {measure: g[0] for measure, g in shaking.motion.items()} == pytest.approx(
        {"mmi": 6.5, "pga": PGA_G, "sa03": 2 * PGA_G, "sa10": PGA_G / 2}
    )
    assert shaking.motion["mmi"] == pytest.approx([6.5])
    assert (shaking.site, shaking.magnitude, shaking.epicentre) == ("surface", 6.5, (20.9, 40.8))
    assert shaking.files == (path,)
    assert not problems.warnings


def test_edges_are_covered_and_beyond_them_is_blank(write_grid, shaking_at):
    sites = [(20, 40), (21, 41), (21.01, 40.5), (20.5, 39.99), (-159.5, 40.5)]
    shaking = shaking_at(sites, file=write_grid())
    assert shaking.motion["pga"] == pytest.approx([0.1, 0.48, *[np.nan] * 3], nan_ok=True)
    assert np.isnan(shaking.motion["mmi"][2:]).all()


def test_a_map_that_covers_nothing_says_where_both_lie(write_grid, shaking_at):
    with pytest.raises(InputError, match=r"grid.xml: no geounit is covered.*lon 20.00 to 21.00"):
        shaking_at([(40.5, 20.5)], file=write_grid())


@pytest.mark.parametrize(("west", "wrap"), [(179.5, False), (179.5, True), (-180.5, False)])
def test_a_map_across_the_antimeridian(write_grid, shaking_at, west, wrap):
    sites = [(179.75, 40), (-179.75, 40), (180.25, 40), (-180, 40), (0, 40), (-179.4, 40)]
    pga = shaking_at(sites, file=write_grid(west=west, wrap=wrap)).motion["pga"]
    assert pga == pytest.approx([0.15, 0.25, 0.25, 0.2, np.nan, np.nan], nan_ok=True)


def test_a_map_across_greenwich(write_grid, shaking_at):
    pga = shaking_at([(-0.25, 40), (0.25, 40), (180, 40)], file=write_grid(west=-0.5)).motion
    assert pga["pga"] == pytest.approx([0.15, 0.25, np.nan], nan_ok=True)


def test_columns_are_found_by_name_and_index(write_grid, shaking_at):
    path = write_grid()
    text = path.read_text().replace('"PSA03"', '"x"').replace('"PSA10"', '"PSA03"')
    lines = text.replace('"x"', '"psa10"').splitlines()
    path.write_text("\n".join(lines[:5] + lines[5:11][::-1] + lines[11:]))
    assert shaking_at(SITE, file=path).motion["sa10"] == pytest.approx([2 * PGA_G])


@pytest.mark.parametrize(
    ("units", "per_pctg"),
    [("pctg", 1), ("", 1), ("g", 0.01), ("m/s^2", 0.0980665), ("cm/s/s", 9.80665)],
)
def test_units(write_grid, shaking_at, units, per_pctg):
    path = write_grid(PGA=(units, lambda pga: pga * per_pctg))
    assert shaking_at(SITE, file=path).motion["pga"] == pytest.approx([PGA_G])


def test_a_node_without_data_is_not_zero(write_grid, shaking_at):
    path = write_grid(PGA=("%g", lambda pga: np.where(pga == 10, np.nan, pga)))
    shaking = shaking_at([(20.1, 40.1), (20.4, 40)], file=path)
    assert shaking.motion["pga"] == pytest.approx([np.nan, 0.2], nan_ok=True)
    assert np.isnan(shaking.motion["sa10"][0])


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("grid.xml.zip", lambda path, content: zipped(path, {"us1234.xml": content})),
        ("all.zip", lambda path, content: zipped(path, {"a/grid.xml": content, "info.xml": "?"})),
        ("grid.xml.gz", lambda path, content: path.write_bytes(gzip.compress(content))),
        ("packed.xml", lambda path, content: path.write_bytes(gzip.compress(content))),
        ("unpacked.xml.zip", lambda path, content: path.write_bytes(content)),
        ("GRID.XML", lambda path, content: path.write_bytes(content.replace(b"\n", b"\r\n"))),
        ("bom.xml", lambda path, content: path.write_bytes(b"\xef\xbb\xbf" + content)),
    ],
)
def test_however_it_was_downloaded(write_grid, shaking_at, tmp_path, name, pack):
    pack(tmp_path / name, write_grid().read_bytes())
    assert shaking_at(SITE, file=name).motion["pga"] == pytest.approx([PGA_G])


def test_uncertainty_beside_the_map_or_in_its_archive(
    write_grid, write_uncertainty, shaking_at, tmp_path
):
    files = [write_grid(), write_uncertainty()]
    both = zipped(tmp_path / "both.zip", {path.name: path.read_bytes() for path in files})
    for grid, spread in (files, (both, both)):
        shaking = shaking_at([*SITE, (0, 0)], file=grid, uncertainty=spread)
        first = {measure: sigma[0] for measure, sigma in shaking.sigma.items()}
        assert first == pytest.approx({"pga": 0.5, "sa03": 0.6, "sa10": 0.7})
        assert np.isnan(shaking.sigma["pga"][1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"event": "other"}, "for the event 'other'"),
        ({"STDPSA10": None}, "lacks STDPSA10"),
        ({"STDPGA": ("%g", lambda _: 0.5)}, "natural logarithms"),
        ({"STDPGA": ("", lambda _: 50)}, "above 3"),
        ({"west": 20.5}, "no geounit is covered"),
    ],
)
def test_the_wrong_uncertainty(write_grid, write_uncertainty, shaking_at, changes, message):
    with pytest.raises(InputError, match=f"uncertainty.xml: .*{message}"):
        shaking_at(SITE, file=write_grid(), uncertainty=write_uncertainty(**changes))


def test_a_useless_sigma_in_the_map_does_not_stop_a_run_that_needs_none(write_grid, shaking_at):
    assert shaking_at(SITE, file=write_grid(STDPGA=("ln(pctg)", lambda _: -1))).sigma == {}


@pytest.mark.parametrize(
    ("changes", "keys", "needs", "message"),
    [
        ({"PSA10": None}, {}, (["pga", "sa10"],), r"need Sa\(1.0 s\).*PSA10"),
        ({}, {}, (["sa06"],), r"need Sa\(0.6 s\).*it has PGA, Sa\(0.3 s\), Sa\(1.0 s\).*PSA06"),
        ({"MMI": None}, {}, (["mmi"],), "need intensity"),
        ({}, {"scale": 1.5}, (["mmi"],), "scale cannot be applied to intensity"),
        ({"STDPGA": ("", lambda _: 0.5)}, {}, (["pga", "sa03"], True), r"sigma of Sa\(0.3 s\)\."),
    ],
)
def test_what_the_run_needs_must_be_there(write_grid, shaking_at, changes, keys, needs, message):
    keys = keys | {"file": write_grid(**changes)}
    shaking = shaking_at(SITE, **keys)
    require_measures(ShakingSettings(**keys), shaking, ["pga"])
    with pytest.raises(InputError, match=f"grid.xml: .*{message}"):
        require_measures(ShakingSettings(**keys), shaking, *needs)


def test_pgv_and_any_period_with_their_sigmas(write_grid, write_uncertainty, shaking_at):
    fields = {"PGV": ("cms", lambda pga: 0.9 * pga), "PSA06": ("pctg", lambda pga: 1.5 * pga)}
    sigmas = {"STDPGV": ("ln(cm/s)", lambda _: 0.4), "STDMMI": ("intensity", lambda _: 0.8)}
    shaking = shaking_at(SITE, file=write_grid(**fields), uncertainty=write_uncertainty(**sigmas))
    assert shaking.motion["pgv"] == pytest.approx([90 * PGA_G])
    assert shaking.motion["sa06"] == pytest.approx([1.5 * PGA_G])
    assert [shaking.sigma[name][0] for name in ("pgv", "mmi")] == pytest.approx([0.4, 0.8])
    assert "sa06" not in shaking.sigma


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (("cms", lambda pga: np.where(pga < 25, np.nan, pga)), "pgv has no value at 4 node"),
        (("cms", lambda _: -1), "PGV is negative"),
        (("in/s", lambda pga: pga), "PGV has the units 'in/s'"),
        (("m/s", lambda pga: pga), "pgv reaches 4800 cm/s"),
    ],
)
def test_a_faulty_further_field_stops_only_a_run_that_needs_it(
    write_grid, shaking_at, field, message
):
    keys = {"file": write_grid(PGV=field)}
    shaking = shaking_at(SITE, **keys)
    assert shaking.motion["pga"] == pytest.approx([PGA_G])
    assert "pgv" not in shaking.motion
    with pytest.raises(InputError, match=f"grid.xml: {message}"):
        require_measures(ShakingSettings(**keys), shaking, ["pgv"])


def test_only_a_rock_grid_is_on_rock(write_grid, shaking_at):
    assert shaking_at(SITE, file=write_grid("rock_grid.xml")).site == "rock"
    with_soil = write_grid("little_rock_grid.xml", SVEL=("m/s", lambda _: 300))
    assert shaking_at(SITE, file=with_soil).site == "surface"
    for path in (write_grid(), with_soil):
        with pytest.raises(InputError, match="amplified twice"):
            shaking_at(SITE, file=path, site="rock")
    in_doubt = write_grid("castle_rock_grid.xml")
    with pytest.raises(InputError, match='add site = "rock"'):
        shaking_at(SITE, file=in_doubt)
    assert shaking_at(SITE, file=in_doubt, site="surface").site == "surface"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PSA03": ("%g", lambda pga: pga - 11)}, "PSA03 is negative.*row 7.*lon 20, lat 40"),
        ({"PGA": ("%g", lambda _: np.inf)}, "PGA is negative or infinite"),
        ({"PGA": ("g", lambda pga: pga)}, "pga reaches 48 g"),
        ({"PGA": ("%g", lambda pga: pga / 100)}, "in g or %g"),
        ({"PGA": ("cm/s", lambda pga: pga)}, "units 'cm/s'"),
        ({"MMI": ("", lambda pga: pga)}, "the scale ends at 12"),
        ({"LAT": ("dd", lambda _: 40)}, "evenly spaced grid"),
        ({"LAT": ("dd", lambda _: 4e6)}, "not degrees"),
        ({"LAT": None}, "must include LON and LAT"),
        (dict.fromkeys(["MMI", "PGA", "PSA03", "PSA10"]), "none of PGA"),
    ],
)
def test_bad_values_are_refused(write_grid, shaking_at, changes, message):
    with pytest.raises(InputError, match=f"grid.xml: .*{message}"):
        shaking_at(SITE, file=write_grid(**changes))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-60], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: text.replace("21 40 8 30 60 15\n", ""), "8 rows, but nlon x nlat is 9"),
        (lambda text: text.replace(" 60 15\n", " 60\n"), "row 9 .* must be 6 numbers"),
        (lambda text: text.replace("20.5 40 ", "20,5 40 "), "row 8 .* must be 6 numbers"),
        (lambda text: text.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "XML entities"),
        (lambda text: "<!DOCTYPE html><html>Not found", "a web page"),
        (lambda text: "<nrml/>", "not a ShakeMap grid"),
    ],
)
def test_a_spoilt_file_is_refused(write_grid, shaking_at, spoil, message):
    path = write_grid()
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match=f"grid.xml: .*{message}"):
        shaking_at(SITE, file=path)


def test_a_bad_archive_is_refused(write_grid, shaking_at, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DOCUMENT_BYTES", 50_000)
    content = write_grid().read_bytes()
    large = content + b" " * 50_000
    (tmp_path / "large.xml").write_bytes(large)
    (tmp_path / "large.xml.gz").write_bytes(gzip.compress(large))
    zipped(tmp_path / "large.zip", {"grid.xml": large})
    zipped(tmp_path / "two.zip", {"a.xml": content, "b.xml": content})
    zipped(tmp_path / "bzip.zip", {"grid.xml": content}, zipfile.ZIP_BZIP2)
    cut = zipped(tmp_path / "cut.zip", {"grid.xml": content})
    cut.write_bytes(cut.read_bytes()[:-40])
    (tmp_path / "cut.xml.gz").write_bytes(gzip.compress(content)[:-40])
    messages = dict.fromkeys(["large.xml", "large.xml.gz", "large.zip"], "limit")
    messages |= dict.fromkeys(["cut.zip", "cut.xml.gz"], "cannot be unpacked")
    messages |= {"two.zip": "exactly one grid.xml", "bzip.zip": "not an ordinary zip"}
    for name, message in messages.items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            shaking_at(SITE, file=name)
