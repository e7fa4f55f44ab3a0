import errno
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest
from made_up_results import made_up_results

from lossengine.errors import InputError
from lossengine.results import folder as folders
from lossengine.results import results as results_module
from lossengine.results.results import read_results

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def run_script(script, *arguments):
    return subprocess.run(
        [sys.executable, "-c", script, *arguments],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )


@pytest.fixture
def earlier(tmp_path):
    """Earlier results in two formats, with files that the user added."""
    folder = made_up_results(True, name="earlier").write(tmp_path / "out", "csv,geojson")
    (folder / "notes.txt").write_text("mine")
    (folder / "store" / "more.txt").write_text("mine too")
    return folder


def test_a_run_replaces_its_own_files_and_keeps_the_users(earlier):
    made_up_results(name="later").write(earlier, "csv")
    assert read_results(earlier).info["name"] == "later"
    assert set(contents(earlier)) == {
        *("run.json", "summary.csv", "geounits.csv", "damage.csv"),
        *("notes.txt", "store", "store/more.txt"),
    }
    assert (earlier / "notes.txt").read_text() == "mine"


def test_a_users_file_is_not_overwritten_by_a_new_format(earlier):
    (earlier / "geounits.dbf").write_text("mine")
    before = contents(earlier)
    with pytest.raises(InputError, match=r"geounits\.dbf: the results would overwrite"):
        made_up_results().write(earlier, "shp")
    assert contents(earlier) == before


@pytest.mark.parametrize("name", ["thesis.docx", "run.json", "geounits.csv"])
def test_a_foreign_folder_is_refused(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="holds other files"):
        made_up_results().write(tmp_path, "csv")
    assert contents(tmp_path) == {name: b"{}"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="this is a file"):
        made_up_results().write(tmp_path / "out" / "deeper", "csv")


def test_a_stale_geopackage_journal_goes_with_its_file(tmp_path):
    made_up_results().write(tmp_path, "gpkg")
    (tmp_path / "results.gpkg-wal").write_text("pages of the earlier file")
    made_up_results().write(tmp_path, "gpkg")
    assert not (tmp_path / "results.gpkg-wal").exists()


@pytest.mark.parametrize("name", ["out", "new"])
def test_ctrl_c_while_writing_changes_nothing(earlier, monkeypatch, name):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = contents(earlier.parent)
    monkeypatch.setattr(results_module, "export", interrupt)
    with pytest.raises(KeyboardInterrupt):
        made_up_results().write(earlier.parent / name, "csv")
    assert contents(earlier.parent) == before


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), PermissionError(errno.EACCES, "in use")])
def test_a_fault_at_any_move_leaves_the_earlier_results(earlier, monkeypatch, fault):
    before, move = contents(earlier), folders._move
    for failing in range(10):  # six files move out and four move in
        calls = itertools.count()

        def faulty(*arguments, calls=calls, failing=failing):
            if next(calls) == failing:
                raise fault
            move(*arguments)

        monkeypatch.setattr(folders, "_move", faulty)
        with pytest.raises((KeyboardInterrupt, OSError)):
            made_up_results(name="later").write(earlier, "csv")
        assert contents(earlier) == before


def test_the_earlier_results_come_back_after_a_crash(earlier):
    script = """
import os, sys
from made_up_results import made_up_results
from lossengine.results import folder
move = folder._move
def crash(name, source, target):
    move(name, source, target)
    if source.name == "new":
        os._exit(9)
folder._move = crash
made_up_results(name="later").write(sys.argv[1], "csv")
"""
    before = contents(earlier)
    assert run_script(script, earlier).returncode == 9
    assert not (earlier / "run.json").exists()
    assert read_results(earlier).info["name"] == "earlier"
    assert contents(earlier) == before


@posix
def test_a_full_disk_fails_every_format_and_changes_nothing(earlier, tmp_path):
    """A limit on the size of files stands for the disk. It is hit early, and at the last byte."""
    script = """
import resource, signal, sys
from pathlib import Path
import pandas as pd
from made_up_results import made_up_results
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
results = made_up_results()
results.tables["geounits"] = pd.concat([results.tables["geounits"]] * 40, ignore_index=True)
for name in "csv parquet gpkg shp geojson kmz xlsx".split():
    resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
    largest = max(p.stat().st_size for p in results.write(sys.argv[2], name).rglob("*"))
    for limit in (largest // 2, largest - 20):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
        try:
            results.write(sys.argv[1], name)
            print(name, "was written")
        except OSError as error:
            print(error)
"""
    before = contents(earlier)
    done = run_script(script, earlier, tmp_path / "whole")
    messages = done.stdout.splitlines()
    assert len(messages) == 14, done.stderr
    assert all("The folder is unchanged" in message for message in messages), messages
    assert "Traceback" not in done.stderr
    assert contents(earlier) == before


@posix
def test_a_second_run_into_the_same_folder_is_refused(earlier, monkeypatch):
    def second_run(*_):
        with pytest.raises(InputError, match="another run is writing here"):
            made_up_results(name="second").write(earlier, "csv")

    monkeypatch.setattr(results_module, "export", second_run)
    made_up_results(name="first").write(earlier, "csv")
    assert read_results(earlier).info["name"] == "first"


def test_every_file_is_on_the_disk_before_it_is_published(tmp_path, monkeypatch):
    def write(staged):
        (staged / "table.csv").write_text("1")
        return {}

    def note(descriptor):
        flushed.setdefault(os.fstat(descriptor).st_ino, {p.stat().st_ino for p in out.glob("*")})

    out = tmp_path / "out"
    monkeypatch.setattr(os, "fsync", note)
    for _ in ("a new folder", "an earlier one"):
        flushed = {}
        folders.write_folder(out, "run.json", write)
        assert all(p.stat().st_ino not in flushed[p.stat().st_ino] for p in out.iterdir())
        assert out.stat().st_ino in flushed
