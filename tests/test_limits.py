"""Input beyond a size limit is refused by name, and the manual states each limit."""

import gzip
import shutil
import zipfile
from pathlib import Path

import pytest
from accelerograms import columns, peer

import lossengine
from lossengine.scenario.buildings.records import read_records
from lossengine.tables import limits

TESTS = Path(__file__).parent
STUDY, JOBS = TESTS / "scenario/after", TESTS / "interop/openquake/jobs"
PAGE = TESTS.parent / "docs/reference/limits.md"


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.startswith("MAX_")])
def test_the_manual_states_the_limit(name):
    limit, page = getattr(limits, name), PAGE.read_text("utf-8")
    if name.endswith("_BYTES"):
        gb, mb = divmod(limit // limits.MB, 1024)
        assert f" {mb} MB" in page if mb else f" {gb} GB" in page
    else:
        assert f" {limit // 10**6} million" in page if limit >= 10**6 else f" {limit:,}" in page


@pytest.mark.parametrize(
    ("limit", "value", "path", "message"),
    [
        ("tables.limits.MAX_STATIONS", 3, STUDY, "stations.csv: there are 4 stations"),
        ("tables.limits.MAX_DOCUMENT_BYTES", 99, STUDY / "listed.toml", "stationlist.json: the"),
        ("tables.limits.MAX_TOML_BYTES", 99, JOBS / "fields_risk.ini", "fields_risk.ini: the"),
        ("tables.limits.MAX_XML_TAGS", 9, JOBS / "fields_risk.ini", "exposure.xml: there are"),
        ("scenario.hazard.shaking_fields._MOST_VALUES", 23, STUDY / "curves.toml", "24 values"),
        ("interop.openquake.job.trees._MOST_PATHS", 1, JOBS / "event_based_risk.ini", "1 paths"),
        ("interop.openquake.sources.MOST_POSITIONS", 9, JOBS / "event_based_risk.ini", "epicen"),
        ("hazard.sources.areas.MOST_POSITIONS", 9, JOBS / "event_based_risk.ini", "in an area"),
        ("hazard.sources.faults.MOST_ON_A_FAULT", 9, JOBS / "event_based_risk.ini", "on a fault"),
        ("scenario.hazard.event_sets.MOST_POSITIONS", 9, JOBS / "event_based_risk.ini", "sources;"),
    ],
)
def test_a_study_beyond_a_limit_is_refused(monkeypatch, limit, value, path, message):
    monkeypatch.setattr(f"lossengine.{limit}", value)
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(path)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_RECORD_BYTES", 30_000, "a.gz: the file holds"),
        ("MAX_RECORD_POINTS", 2399, "(?s)a.gz: there are 2,400 points.*b.csv: there are 2,400"),
        ("MAX_POINTS_OF_RECORDS", 4000, "b.csv: there are 4,800 points in the records"),
    ],
)
def test_records_beyond_a_limit_are_refused(monkeypatch, reading, tmp_path, limit, value, message):
    (tmp_path / "a.gz").write_bytes(gzip.compress(peer().encode()))
    (tmp_path / "b.csv").write_text(columns("t,a_g"))
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(lossengine.InputError, match=message):
        read_records(["a.gz", "b.csv"], reading)


@pytest.mark.parametrize(
    ("method", "limit", "message"),
    [
        (zipfile.ZIP_DEFLATED, {"MAX_ARCHIVE_BYTES": 10_000}, "the limit for this kind"),
        (zipfile.ZIP_DEFLATED, {"MAX_ARCHIVE_FILES": 0}, "there are 1 files"),
        (zipfile.ZIP_BZIP2, {}, "not an ordinary zip file"),
    ],
)
def test_an_archive_is_refused_before_it_is_unpacked(monkeypatch, tmp_path, method, limit, message):
    with zipfile.ZipFile(tmp_path / "job.zip", "w", method) as archive:
        archive.writestr("job.ini", " " * 100_000)
    for name, value in limit.items():
        monkeypatch.setattr(limits, name, value)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(tmp_path / "job.zip")
    assert not list(tmp_path.rglob("job.ini"))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("region_grid_spacing = 1e-300", "region_grid_spacing: its grid has over 5,000,000"),
        ("number_of_ground_motion_fields = 1e15", "memory|limit"),
    ],
)
def test_a_small_job_cannot_ask_for_endless_work(tmp_path, lines, message):
    job = shutil.copytree(JOBS, tmp_path / "job") / "scenario_risk.ini"
    job.write_text(f"{job.read_text()}[more]\n{lines}\n")
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.run(job)
