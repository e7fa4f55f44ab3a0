import shutil

import pandas as pd
import pytest

import lossengine
from lossengine import InputError
from lossengine.interop.convert import convert

TREE = {
    "attenuation.txt": "0.5 96\n0.5 96",
    "soilfiles.txt": "0.5 soilcenter1.txt\n0.5 soilcenter1.txt",
    "vulnerfiles.txt": "0.333 capacity1.txt fragility1.txt\n" * 3,
    "builtarea.txt": "%GEOUNIT =A/1 Zidărie NONE\n10 1.125 300 0\n20 2.250 200 0\n30 5.5 0 0",
    "debris.txt": "",
}


@pytest.mark.parametrize("extras", [[TREE], ["shakemap", "occupancies"], ["grid", "hazus"]])
def test_a_conversion_gives_the_folders_results_without_the_folder(folder, tmp_path, extras):
    source, out = folder(*extras), tmp_path / "new" / "scenario"
    expected = lossengine.run(source)
    convert(source, out, None)
    shutil.rmtree(source)
    found = lossengine.run(out)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table)
    assert "=" not in (out / "exposure.csv").read_text(encoding="utf-8")


def test_the_scenario_records_what_was_assumed_and_ignored(folder, tmp_path):
    convert(folder(TREE), tmp_path / "out", None)
    text = (tmp_path / "out" / "scenario.toml").read_text(encoding="utf-8")
    assert "# - These files were ignored: debris.txt." in text
    assert "# - collapserate.txt holds percentages" in text


def test_a_folder_with_files_is_refused_and_kept(folder):
    source = folder()
    before = sorted(source.rglob("*"))
    with pytest.raises(InputError, match="new or empty folder"):
        convert(source, source, None)
    assert sorted(source.rglob("*")) == before


def test_only_a_sound_selena_folder_is_converted(folder, tmp_path):
    for source, message in [
        (lossengine.example("bucharest"), "a scenario already"),
        (tmp_path / "nowhere", "no such folder"),
        (folder({"cpfile.txt": "9 9 9"}), "cpfile.txt, row 1"),
    ]:
        with pytest.raises(InputError, match=message):
            convert(source, tmp_path / "out", None)
        assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("exists", [False, True])
def test_a_failed_write_leaves_nothing(folder, tmp_path, monkeypatch, exists):
    source, out, copy = folder(), tmp_path / "out", shutil.copyfile
    if exists:
        out.mkdir()

    def fill_the_disk(origin, target, **keys):
        if str(target).endswith("scenario.toml"):
            raise OSError("No space left on device")
        return copy(origin, target, **keys)

    monkeypatch.setattr(shutil, "copyfile", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        convert(source, out, None)
    assert not any(out.iterdir()) if exists else not out.exists()
