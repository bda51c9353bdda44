import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coupler import InputError
from coupler.tables import read_table
from coupler.tables.numbers import read_number

CLEAN = "year,stock,biomass\n1993,þorskur,12345.5\n1994,blåkveite,0.25\n"
HEADER = ["year", "stock", "biomass"]
ROWS = [[1993, "þorskur", 12345.5], [1994, "blåkveite", 0.25]]


@pytest.fixture
def table(tmp_path):
    def read(content, required=("year",)):
        file = tmp_path / "t.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(file, required)

    return read


@pytest.fixture
def workbook(tmp_path):
    def write(*sheets, hidden=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate(sheets):
            sheet = book.create_sheet(f"S{number}")
            sheet.sheet_state = "hidden" if number in hidden else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return write


def contents(table):
    columns = (
        table.years(),
        table.texts("stock", ["blåkveite", "þorskur"]),
        table.numbers("biomass"),
    )
    return [list(row) for row in zip(*columns, strict=True)]


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'year,stock,biomass\n1993,þorskur,"12345,5"\n1994,blåkveite,"0,25"',
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces in numbers": CLEAN.replace("12345", "12 345").replace("1993", "1\u202f993"),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("12345", "12.345"),
    "thousands commas": CLEAN.replace("12345.5", '"12,345.5"'),
    "case and order": "Biomass , YEAR,Stock\n12345.5, 1993.0,ÞORSKUR\n2.5E-1,1994, Bla\u030akveite",
    "title": f'"Stocks, by year\nYear,2020\n\n{CLEAN}',
    "notes": '# a "note\n"# saved, again",,\n' + CLEAN.replace("1994", '# "left, out\n1994'),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "row numbers": ",year,stock,biomass\n0,1993,þorskur,12345.5\n1,1994,blåkveite,0.25\n",
    "aligned": CLEAN.replace(",", "    "),
    "long remark": 'year,stock,biomass,x\n1993,þorskur,12345.5,"a\n# b"\n1994,blåkveite,.25,',
}


@pytest.mark.parametrize("kind", SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(table, kind):
    assert contents(table(SAVED_AS[kind])) == ROWS


def test_a_workbook_reads_as_the_clean_file(workbook):
    notes, old = [["About"], ["Made in 2020"]], [HEADER, [1900, "x", 1]]
    sheet = [
        ["Stocks"],
        [],
        [None, *HEADER],
        [None, 1993.0, "Þorskur", "12 345,5"],
        [None, *ROWS[1]],
    ]
    assert contents(read_table(workbook(notes, sheet, old, hidden=[2]), HEADER)) == ROWS


def test_a_workbook_number_is_never_ambiguous(workbook):
    found = read_table(workbook([["year", "x"], [1993, 1.234], [1994, "2,5"], [1995]]), ["year"])
    assert found.numbers("x", allow_empty=True) == pytest.approx([1.234, 2.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([[HEADER, *ROWS], [HEADER, *ROWS]], "'S0' and 'S1' could each be the table"),
        ([[HEADER, [1993, "x", "=1+1"]]], "line 2.*never calculated"),
        ([[HEADER, [1993, "x", datetime.date(2020, 5, 1)]]], "2020-05-01.* is no number"),
        ([[HEADER, [1993, "x", True]]], "'True' is no number"),
        ([[HEADER, [1993, "x", "1,234"]]], "ambiguous"),
        ([[]], "is empty"),
    ],
)
def test_a_doubtful_workbook_is_refused(workbook, sheets, message):
    with pytest.raises(InputError, match=message):
        read_table(workbook(*sheets), HEADER).numbers("biomass", allow_empty=True)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("year,x\n1,1.234", [1.234]),
        ("year;x\n1;1,234", [1.234]),
        ("year\tx\n1\t1,234\n2\t0,5", [1.234, 0.5]),
        ("year;x;y\n1;1.234;0.5", [1.234]),
        ("year;x\n1;1.234\n2;2.000,5", [1234, 2000.5]),
        ('year,x\n1,"1,001"\n2,"1,234,567"', [1001, 1234567]),
        ("year,x\n1,−1.5D2\n2,1'234.5\n3,１２\n4,0.123 45", [-150, 1234.5, 12, 0.12345]),
    ],
)
def test_the_file_shows_what_its_marks_mean(table, text, values):
    assert table(text).numbers("x", low=-np.inf).tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year;x\n1;1.234", r"line 2, column 'x': '1.234' is ambiguous.* 1234 or 1.2340"),
        ("year\tx\n1\t1,234", "ambiguous"),
        ('year,x\n1,"1,234"', "ambiguous"),
        ("year;x\n1;1.234\n2;0,5", "ambiguous"),
        ("year,x\n1,2,5", "line 2: has 3 cells, but the header has 2. A decimal comma"),
        ("year,x,y\n1,2,5,\n2,3,", "line 2: has 4 cells"),
        ("year,x,\n1,2,5", "column 3, which has no name"),
        ("year,x,y\n1,2", "has 2 cells, but the header has 3"),
        ('year,x\n1,"2\n2,3', "line 2: a quote"),
        ("year,x,X\n1,2,3", "'x' is repeated"),
        ("Catch by year\nyeer,x\n1,2", "line 2: the header has no column 'year'. Is it 'yeer'"),
        ("1,2\nyear,x\n3,4", "line 1: has values above the header"),
        ("year,x\n1,2\nyear,x\n2,3", "line 3, column 'year': 'year' is no number"),
        ("year,x\n", "no rows"),
        ("# only a note\n", "is empty"),
        ("year,x\n1,2\nTotal,2", "row of totals"),
        ("year,x\n1,2\n#REF!,2", "'#REF!' is no number"),
        ("year,x\n1,", "an empty cell is no number"),
        *(
            (f"year,x\n1,{cell}", "is no number")
            for cell in ("inf", "nan", "1e999", "1_0", "10³", "1 2", "5%")
        ),
        ("year,x\n1,-2", "not negative, but is -2"),
        ("year,x\n1.5,2", "not a whole number"),
        ("year,x\n1993,2\n1993.0,2", "line 3.*repeated: it is on line 2"),
        ("year,x\n1995,2\n1993,2", "1994 is missing"),
    ],
)
def test_nothing_is_silently_misread(table, text, message):
    with pytest.raises(InputError, match=message):
        (found := table(text)).years(), found.numbers("x")


def test_values_outside_their_set_are_refused(table):
    found = table("year,area,stock\n1,8,cdo\n3,1,cod")
    with pytest.raises(InputError, match="line 2, column 'area': must be from 1 to 7, but is 8"):
        found.integers("area", 1, 7)
    with pytest.raises(InputError, match="'cdo' is not one of cod, herring"):
        found.texts("stock", ["cod", "herring"])
    assert found.years(consecutive=False) == [1, 3]


def test_a_header_alone_may_be_allowed(tmp_path):
    (tmp_path / "t.csv").write_text("year,x\n")
    found = read_table(tmp_path / "t.csv", ["year", "x"], allow_no_rows=True)
    assert found.years() == found.numbers("x").tolist() == []


def test_a_remembered_table_is_neither_stale_nor_shared(table):
    table("year,x\n1,2").numbers("x")[0] = 99
    assert table("year,x\n1,2").numbers("x").tolist() == [2]
    assert table("year,x\n1,3").numbers("x").tolist() == [3]


def test_limits(table, tmp_path):
    with pytest.raises(InputError, match="limit of 2,000,000 cells"):
        table("year,x\n" + "1,1\n" * 1_000_001)
    with pytest.raises(InputError, match="line 2: is longer than the limit"):
        table("year\n" + "æ" * 1_000_001)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as big:
        big.writestr("sheet.xml", bytes(65 * 2**20))
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "big.xlsx", ["year"])
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        table(b"PK\x03\x04 cut short")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_written_number_reads_back_to_the_last_bit(value):
    assert read_number(repr(value)).value == value
    assert read_number(repr(value).replace(".", ",")).value == value
