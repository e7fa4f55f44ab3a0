"""A text table reads the same however it was saved, or the message names the cause."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

from lossengine.errors import InputError, Problems
from lossengine.tables import delimited, limits
from lossengine.tables.reader import open_table, read_rows

EXPECTED = ("geounit", "name", "area_m2", "value")
CLEAN = "geounit,name,area_m2,value\n007,Old town,1250.5,3000000\nNA,Port,80.25,45000\n"
READ = [("007", "Old town", 1250.5, 3e6), ("NA", "Port", 80.25, 45e3)]


@pytest.fixture
def table(tmp_path):
    def save_and_open(content, **options):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "t.csv").write_bytes(data)
        return open_table("t.csv", tmp_path, "t", EXPECTED, **options)

    return save_and_open


def records(table):
    problems = Problems()
    columns = [table.text(name, problems) for name in EXPECTED[:2]]
    columns += [table.numbers(name, problems) for name in EXPECTED[2:]]
    problems.raise_if_any()
    return list(zip(*columns, strict=True))


def numbers(table, column="area_m2", **limits):
    problems = Problems()
    values = table.numbers(column, problems, **limits)
    problems.raise_if_any()
    return values.tolist()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_encodings_and_line_ends(table, encoding, line_end):
    text = CLEAN.replace("Port", "Πειραιάς").replace("\n", line_end)
    assert records(table(text.encode(encoding))) == [READ[0], ("NA", "Πειραιάς", 80.25, 45e3)]


@pytest.mark.parametrize(
    ("encoding", "first", "second"),
    [
        ("cp1253", "Αθήνα", "Θεσσαλονίκη"),
        ("iso8859-7", "Άρτα", "Πάτρα"),
        ("cp1250", "Bucureşti", "Bacău"),
        ("cp1250", "Łódź", "Gdańsk"),
        ("cp1250", "Čakovec", "Đakovo"),
        ("iso8859-2", "Žilina", "Košice"),
        ("cp1254", "İzmir", "Elazığ"),
        ("cp1252", "Durrës", "Málaga"),
        ("cp1251", "София", "Пловдив"),
        ("cp850", "Köln", "Düren"),
    ],
)
def test_legacy_code_pages_are_recognised_and_the_guess_is_stated(table, encoding, first, second):
    read = table(CLEAN.replace("Old town", first).replace("Port", second).encode(encoding))
    problems = Problems()
    assert read.text("name", problems).tolist() == [first, second]
    assert "not in UTF-8" in problems.warnings[0]


def test_a_stated_encoding_overrules_the_guess(table):
    data = CLEAN.replace("Port", "Iaşi").encode("cp1250")
    read = table(data, encoding="cp1252")
    assert (records(read)[1][1], read.notes) == ("Iaºi", [])


SAVED = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("Old town", '"Old town"').replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "commented header": "% " + CLEAN.replace("Old town", '"Old town"').replace(",", " "),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1250.5", '"1250,5"').replace("80.25", '"80,25"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padded": CLEAN.replace(",", " , "),
    "non-breaking spaces": CLEAN.replace(",", "\xa0,"),
    "headings": CLEAN.replace("geounit,name,area_m2,value", "GeoUnit,NAME,Area (m²), Value "),
    "title": "Buildings of the city\n\n" + CLEAN,
    "title with commas": "Census, 2021, final\n" + CLEAN,
    "title padded by Excel": "Geounit areas,,,\n,,,\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\nNA", "\n\n,,,\nNA") + ",,,\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "header again": CLEAN.replace("\nNA", "\ngeounit,name,area_m2,value\nNA"),
    "comment": CLEAN.replace("\nNA", "\n# checked in May\nNA"),
    "footnote": CLEAN + "\nSource: the city's census office\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "id as a formula": CLEAN.replace("007", '"=""007"""'),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(table, form):
    assert records(table(SAVED[form])) == READ


def test_a_clean_file_is_never_decoded_in_python(table, monkeypatch):
    monkeypatch.delattr(delimited, "decode_file")
    assert records(table(CLEAN)) == READ


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234,567", "2,000"], [1234567, 2000]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["1 234,5", "2\u202f000"], [1234.5, 2000]),
        (["1'234.5", "7"], [1234.5, 7]),
        (["12,34,567", "7"], [1234567, 7]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1,5E+03", "2e-1"], [1500, 0.2]),
        (["1.5D3", "+.5"], [1500, 0.5]),
        (["€ 1.200,50", "3 €"], [1200.5, 3]),
        (["−2,5", "3"], [-2.5, 3]),
    ],
)
def test_numbers_as_people_write_them(table, cells, meant):
    assert numbers(table("geounit;area_m2\n" + "".join(f"a;{c}\n" for c in cells))) == meant


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_number_that_reads_two_ways_is_refused_until_the_mark_is_known(table, cell):
    text = f"geounit;area_m2\na;{cell}\nb;20\n"
    with pytest.raises(InputError, match=rf"t.csv, row 2, area_m2: '{cell}' is ambiguous"):
        numbers(table(text))
    assert numbers(table(text, decimal=cell[1])) == [1.234, 20]
    assert numbers(table(text, decimal=",."[cell[1] == ","])) == [1234, 20]
    assert numbers(table(text), maximum=90) == [1.234, 20]


def test_another_column_shows_the_decimal_mark(table):
    assert numbers(table("geounit;area_m2;value\na;1.234;7,5\n")) == [1234]
    assert numbers(table('geounit,area_m2,value\na,"1,234",7.5\n')) == [1234]


def test_points_in_a_comma_file_are_decimals_unless_the_column_looks_grouped(table):
    assert numbers(table("geounit,area_m2\na,1.250\nb,800.000\n")) == [1.25, 800]
    assert numbers(table("geounit,area_m2\na,1.254\nb,800\n")) == [1.254, 800]
    with pytest.raises(InputError, match=r"row 2, area_m2: .*ambiguous"):
        numbers(table("geounit,area_m2\na,1.250\nb,800\n"))


def test_a_full_row_that_starts_with_a_hash_is_data_and_is_pointed_out(table):
    read = table(CLEAN.replace("NA", "#NA"))
    assert len(read) == 2
    assert "first row 3, start with # and were read as data" in read.notes[0]


def test_pasted_coordinates_do_not_settle_the_mark_of_a_semicolon_file(table):
    with pytest.raises(InputError, match="ambiguous"):
        numbers(table("geounit;lon;area_m2\na;26.1;1.234\n"))


def test_percent_signs_count_only_where_they_mean_something(table):
    read = table("geounit,share,damping_pct,value\na,25%,5%,10%\n")
    assert numbers(read, "share") + numbers(read, "damping_pct") == [0.25, 5]
    with pytest.raises(InputError, match="'10%' is not a number"):
        numbers(read, "value")


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "nan", "NULL"])
def test_missing_is_never_zero(table, cell):
    read = table(CLEAN.replace("80.25", cell))
    assert np.isnan(numbers(read, required=False)[1])
    with pytest.raises(InputError, match="row 3, area_m2: the value is missing"):
        numbers(read)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("80.25", "80 m2"), "row 3, area_m2: '80 m2' is not a number"),
        (CLEAN.replace("80.25", "inf"), "row 3, area_m2: 'inf' is not a number"),
        (CLEAN.replace("80.25", "#REF!"), "row 3, area_m2: '#REF!' is not a number"),
        (CLEAN.replace("80.25", '"80,25"'), "row 3, area_m2: '80,25' has another decimal mark"),
        (CLEAN.replace("80.25", "80,25"), "row 3: the row has 5 cells and the header 4"),
        (CLEAN.replace("NA,Port", "#2,Port,east"), "row 3: the row has 5 cells"),
        (CLEAN.replace("Old town", '"Old town'), "row 2: a quote"),
        ("Title\n\n" + CLEAN.replace("\nNA", "\n\nNA").replace("45000", "x"), "row 6, value"),
        (CLEAN.replace("value", "Area_m2"), "Area_m2: two columns have this name"),
        (CLEAN.replace("area_m2", "aera_m2"), "area_m2: this column is missing.*'aera_m2'"),
        (CLEAN.replace(",value", ","), "row 2: '3000000' stands in column 4, which has no head"),
        (CLEAN + "Total,,1330.75,3045000\n", "row 4: this is a totals row"),
        (CLEAN + "Suma,,1330.75,3045000\n", "row 4: this is a totals row"),
        ("1,Hill,3,4\n" + CLEAN, "row 1: this row looks like data but stands above the header"),
        (CLEAN.replace(",3000000", ",€3").replace("45000", "$4"), "row 3, value: .*currency"),
        (CLEAN.replace("\n007", "\n,,m²,(EUR)\n007"), "row 2: this is a row of units[^\n]*$"),
        (CLEAN.splitlines()[0], "no rows"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0 old Excel", r"Save the table as \.xlsx"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (CLEAN.replace("Old town", "Αθήνα").encode() + b"x,\xe9,1,1\n", "row 4: .*mixes encod"),
    ],
)
def test_a_fault_is_named_with_its_place(table, text, message):
    with pytest.raises(InputError, match=message):
        records(table(text))


def test_a_place_called_suma_is_no_totals_row(table):
    assert records(table(CLEAN.replace("NA", "Suma")))[1][0] == "Suma"


def test_a_repeated_fault_is_counted_not_listed(table):
    with pytest.raises(InputError, match=r"490 more row\(s\), up to row 501") as caught:
        numbers(table("geounit,area_m2\n" + "a,-1\n" * 500), minimum=0)
    assert len(caught.value.problems) == 11


def test_a_large_file_is_read_whole_whatever_its_last_row_holds(table):
    rows = "".join(f"g{i % 1000},n,{i}.5,1\n" for i in range(100_000))
    read = table(("geounit,name,area_m2,value\n" + rows + "last,Köln,0.5,1\n").encode("cp1252"))
    assert sum(numbers(read)) == 100_000 * 99_999 / 2 + 100_001 * 0.5
    ids = read.categories("geounit", Problems())
    assert (ids[0], ids[99_999], ids[100_000]) == ("g0", "g999", "last")


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_TABLE_BYTES", 10, "the limit for this kind is"),
        ("MAX_ROWS", 1, "2 rows; the limit is 1"),
        ("MAX_COLUMNS", 3, "4 columns; the limit is 3"),
    ],
)
def test_limits(table, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        table(CLEAN)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as stream:
        stream.truncate(limits.MAX_TABLE_BYTES + 1)  # sparse
    with pytest.raises(InputError, match="the limit for this kind is 8,192 MB"):
        open_table("t.csv", tmp_path, "t")


def test_files_are_found_as_on_windows(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "Stock.CSV").write_text(CLEAN)
    assert records(open_table("data\\stock.csv", tmp_path, "t", EXPECTED)) == READ
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'Stock\.CSV'"):
        open_table("data/stok.csv", tmp_path, "t")


@pytest.mark.parametrize("text", ["1,5 2\n\n3 4,5\n", "1,5;2\n\n3;4,5\n", "1,5\t2\t\n\n3\t4,5\n"])
def test_rows_without_a_header_keep_their_numbers(tmp_path, text):
    (tmp_path / "t.txt").write_text(text)
    assert read_rows("t.txt", tmp_path) == [["1,5", "2"], [], ["3", "4,5"]]


def test_text_beside_blank_cells_is_whole_in_a_part_of_a_table(table):
    found = table("geounit,name,value\n1,Old town,3\n2,,\n3,Port,4.25\n")
    part = replace(found, cells={n: c[1:] for n, c in found.cells.items()}, rows=found.rows[1:])
    assert part.text("name", Problems(), required=False).fillna("-").tolist() == ["-", "Port"]
    np.testing.assert_equal(part.numbers("value", Problems(), required=False), [np.nan, 4.25])


@pytest.mark.parametrize("name", ["t.csv.gz", "T.CSV.GZ", "t.gz", "t.csv"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_gzipped_table_reads_as_the_plain_one(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(gzip.compress(CLEAN.encode(encoding)))
    found = open_table(name, tmp_path, "t", EXPECTED)
    assert (records(found), found.path) == (READ, tmp_path / name)
    assert read_rows(name, tmp_path)[2] == ["NA", "Port", "80.25", "45000"]


def test_a_gzipped_table_that_is_cut_short_or_too_large_is_refused(table, monkeypatch):
    packed = gzip.compress(CLEAN.encode() * 100)
    with pytest.raises(InputError, match=r"t\.csv: cannot be unpacked"):
        table(packed[:-12])
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="the limit"):
        table(packed)
