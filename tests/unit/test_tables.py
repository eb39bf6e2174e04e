import io
import zipfile
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from novare.formats.tables.dates import DateColumn, read_month
from novare.formats.tables.files import MAX_BYTES, parse_tables, read_tables
from novare.formats.tables.numbers import NumberColumn
from novare.formats.tables.table import Cell, Table, TableError, label

CLEAN = [("Date", "Zürich"), ("2024-01-02", "1.5"), ("2024-01-03", "2.5")]
TEXT = "Date,Zürich\n2024-01-02,1.5\n2024-01-03,2.5\n"


def texts(raw):
    return [row.texts for row in parse_tables(raw, "f")[0].rows]


def cells(*written):
    return [Cell(text, "f", row, 1) for row, text in enumerate(written, start=1)]


def dates(*written, **options):
    column = DateColumn(cells(*written), **options)
    return [column.read(cell) for cell in cells(*written)]


def numbers(*written, separator=";", **options):
    column = NumberColumn(cells(*written), Table("f", [], separator), **options)
    return [column.read(cell) for cell in cells(*written)]


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert texts(TEXT.encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT.replace(",", mark) for mark in [";", "\t", "|", " ", "   ", " , ", ",\t", "\xa0;"]),
        *(TEXT.replace("\n", end) for end in ["\r\n", "\r", "\n\n", ",,\n,,\n", " \n"]),
        "sep=;\n" + TEXT.replace(",", ";"),
        TEXT.replace("1.5", ' "1.5"') + "\x1a",
    ],
)
def test_separators_line_ends_and_padding(text):
    assert texts(text.encode()) == CLEAN


def test_a_stray_byte_does_not_garble_the_rest():
    assert texts("Zürich,\uff11\uff12,".encode() + b"Gen\xe8ve") == [("Zürich", "12", "Genève")]


@pytest.mark.parametrize(
    ("name", "codec", "called"),
    [
        ("2026年3月", "gbk", "GBK"),
        ("平安", "gbk", "GBK"),
        ("日本", "cp932", "Shift JIS"),
        ("三菱UFJ", "cp932", "Shift JIS"),
        ("トヨタ", "cp932", "Shift JIS"),
    ],
)
def test_a_short_word_in_an_asian_code_page_is_not_read_as_accents(name, codec, called):
    content = f"party,rate\n{name},1\n".encode(codec)
    with pytest.raises(TableError, match=f"Windows-1252.*may be .*{called}"):
        texts(content)
    assert parse_tables(content, "a.csv", codec)[0].rows[1].texts[0] == name


@pytest.mark.parametrize(
    "name", ["Hämäläinen", "Größe", "Öl", "d\u2019événement", "5\xa0€", "§§", "Conceição"]
)
def test_western_words_that_are_also_valid_in_an_asian_code_page_are_read(name):
    assert texts(f"a,{name},b".encode("cp1252")) == [("a", name, "b")]


def test_a_decimal_comma_is_not_taken_for_the_separator():
    assert texts(b"Rates, daily\nd;r\n2024-01-02;1,5\n")[-1] == ("2024-01-02", "1,5")
    assert texts(b"2024-01-02 A 1,5\n2024-01-03 A 2,5\n")[-1] == ("2024-01-03", "A", "2,5")


def test_the_header_is_found_below_titles_and_cells_know_their_place():
    table = parse_tables(b"Export\n\nTrade ID,Rate\nT1,x\n", "a.csv")[0]
    header, rows = table.split(lambda row: label(row.texts[0]) == "tradeid")
    assert header.number == 3
    assert str(rows[0].cell(1).error("is bad.")) == "a.csv, row 4, column 2: 'x' is bad."
    assert rows[0].cell(7).missing


def test_a_workbook_gives_plain_dates_numbers_and_percentages():
    book = openpyxl.Workbook()
    book.active.append([])
    book.active.append([datetime.fromisoformat("2024-02-01"), 0.1 + 0.2, 0.0193, 1.234, " a "])
    book.active["C2"].number_format = "0.00%"
    table = parse_tables(saved(book), "f")[0]
    row = table.rows[0]
    assert (row.number, row.texts) == (2, ("2024-02-01", "0.3", "1.93%", "1.234", "a"))
    assert NumberColumn([], table, ",").read(row.cell(3)) == Decimal("1.234")


def test_a_formula_without_a_result_is_not_an_empty_cell():
    book = openpyxl.Workbook()
    book.active.append([1, "=A1*2"])
    with pytest.raises(TableError, match="cell B1 was never computed"):
        parse_tables(saved(book), "f")


def test_a_zip_of_one_table():
    assert texts(zipped(a=TEXT)) == CLEAN


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\x00\x00", "binary"),
        (b"\xd0\xcf\x11\xe0", "xls"),
        (b"a\n" + "Индекс".encode("cp1251"), "line 2 is in another code page"),
        (b"PK\x03\x04broken", "damaged"),
        (zipped(a="1", b="2"), "zip of one table"),
        (zipped(name="1", b="2").replace(b"name", b"\0ame"), "damaged|zip of one table"),
        (zipped(**{"[Content_Types].xml": "<"}), "damaged workbook"),
        (b'a,b\n1,"2\n3,4', "row 2: a quotation mark is never closed"),
        (b"a," * 2001, "more than 2,000 columns"),
        (b"a,b\n1," + b"2" * 200_000, "row 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_are_refused_by_cause(raw, cause):
    with pytest.raises(TableError, match=cause):
        parse_tables(raw, "f")


def test_size_limits(tmp_path):
    with pytest.raises(TableError, match="unpacks to more than"):
        parse_tables(zipped(a=bytes(MAX_BYTES + 1)), "f")
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(TableError, match="larger than"):
        read_tables(tmp_path / "big")
    with pytest.raises(TableError, match="No such file"):
        read_tables(tmp_path / "absent")


@pytest.mark.parametrize(
    "written",
    [
        *["2024-03-01", "2024/3/1", "20240301", "01.03.2024", "1.3.24", "45352", "45352.5"],
        *["01 Mar 24", "1-MAR-2024", "01Mar2024", "March 1st, 2024", "Friday, 1 March 2024"],
        *["1. März 2024", "2024-03-01T00:00:00Z", "2024-03-01 23:00:00+00:00", "2024-Mar-01"],
    ],
)
def test_date_spellings(written):
    assert dates(written) == [date(2024, 3, 1)]


def test_the_order_is_decided_for_the_column():
    assert dates("01/02/2024", "13/02/2024")[0] == date(2024, 2, 1)
    assert dates("01/02/2024", "2/13/2024 12:00 AM")[0] == date(2024, 1, 2)
    assert dates("01/02/2024", order="month-first") == [date(2024, 1, 2)]
    assert dates("24-01-15", order="year-first") == [date(2024, 1, 15)]


@pytest.mark.parametrize(
    ("written", "options", "cause"),
    [
        (["01/02/2024", "2024-02-13"], {}, "could be 2024-01-02 or 2024-02-01.*YYYY-MM-DD"),
        (["24-01-15"], {}, "could be 2015-01-24 or 2024-01-15"),
        (["13/02/2024", "02/14/2024"], {}, "mixes orders"),
        (["13/02/2024"], {"order": "month-first"}, "not a date when read month-first"),
        (["30/02/2024"], {}, "not a date"),
        (["0001-01-01"], {}, "not a date"),
        (["2024"], {}, "not a date"),
    ],
)
def test_open_and_impossible_dates_are_refused(written, options, cause):
    with pytest.raises(TableError, match=cause):
        dates(*written, **options)


def test_short_years_time_zones_and_months():
    assert dates("02 Jan 97") == [date(1997, 1, 2)]
    assert dates("02 Jan 76", century_from=2000) == [date(2076, 1, 2)]
    summer = dates("2024-07-14 23:00:00+00:00", zone=ZoneInfo("Europe/London"))
    assert summer == [date(2024, 7, 15)]
    months = cells("2023 OCT", "Oct-2023", "2023-10", "2023M10", "10/2023", "2023 Q4", "2023")
    assert [read_month(cell) for cell in months] == [date(2023, 10, 1)] * 5 + [None] * 2


@pytest.mark.parametrize(
    "written",
    [
        *["-1234567.5", "-1,234,567.50", "-1.234.567,5", "\u22121\u202f234\u202f567,5"],
        *["-1'234'567.5", "(1234567,5)", "1234567.5-", "-1.2345675E+06", "-12,34,567.5"],
    ],
)
def test_number_spellings(written):
    assert numbers(written) == [Decimal("-1234567.5")]


def test_the_decimal_mark_is_decided_for_the_column():
    assert numbers("1.234", "2,5")[0] == 1234
    assert numbers("1.234", "2.5")[0] == Decimal("1.234")
    assert numbers("1,234", "1,000,000")[0] == 1234
    assert numbers("1,234", mark=",") == numbers("1,234", grouped=False) == [Decimal("1.234")]
    assert numbers("1.234", separator=",") == [Decimal("1.234")]
    assert numbers("1,234 %", "0,123") == [Decimal("0.01234"), Decimal("0.123")]


def test_other_columns_show_the_mark_where_its_own_does_not():
    table = parse_tables(b"500.000;2,15\n", "f")[0]
    cell = table.rows[0].cell(0)
    assert NumberColumn([cell], table).read(cell) == 500_000


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (["1,234"], "could be 1234 or 1.234"),
        (["1.234", "2,5", "2.5"], "could be 1234 or 1.234"),
        *(([text], "not a number") for text in ["1,2,3", "1 2", "NaN", "inf", "--1", "(-1)", ""]),
        (["1e999"], "more than 18 whole digits"),
    ],
)
def test_open_and_impossible_numbers_are_refused(written, cause):
    with pytest.raises(TableError, match=cause):
        numbers(*written)
