import pytest

from lossengine.errors import InputError
from lossengine.tables.documents import read_toml

TEXT = 'name = "Durrës"\n\n[rupture]\nmagnitude = 6.4\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_that_notepad_offers_loads(tmp_path, encoding):
    path = tmp_path / "scenario.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_toml(path) == {"name": "Durrës", "rupture": {"magnitude": 6.4}}


def test_spaces_pasted_from_a_web_page_load(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text('\xa0name\xa0=\xa0"a\xa0b"\n', encoding="utf-8")
    assert read_toml(path) == {"name": "a\xa0b"}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("depth_km = 12,5", "decimal point"),
        ("depth_km = .5", "digit on both sides"),
        ("model = madrs", "Put text in quotes"),
        ("model = “madrs”", "straight quotes"),
        (r'file = "C:\data\grid.xml"', "Write / between folders"),
        ("flag = True", "lower case"),
        ("magnitude = 7", "Give each key once"),
        ("depth_km =", "Give the key a value"),
    ],
)
def test_a_slip_names_its_line_and_fix(tmp_path, line, fix):
    path = tmp_path / "scenario.toml"
    path.write_text(f"{TEXT}{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"scenario\.toml, line 5: .*{fix}"):
        read_toml(path)
