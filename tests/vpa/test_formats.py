"""Lowestoft and SAM files as they really are."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vpa
from coupler.errors import CouplerError, InputError
from vpa.formats.tables import read_age_table, read_fleets

HEAD = b"Title\n1 2\n2000 2001\n0 2\n"
FLEET = "Survey\n2000 2001\n1 1 0.5 0.75\n1 2\n"


@pytest.fixture
def file(tmp_path):
    def save(content):
        path = tmp_path / "data.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        HEAD + b"1\n1 2 3\n4 5 6",
        (HEAD + b"1\n1 2 3\n4 5 6\n").replace(b"\n", b"\t\t\r\n").replace(b" ", b"\t"),
        (HEAD + b"1\n1 2 3\n4 5 6\n").replace(b" ", b","),
        HEAD + b"1\n1,2,3,\n 4, 5 , 6,,,\n,,,\n",
        HEAD + b"1 # by year and age\n1 2 3 2000\n\n#' attr(x) <- stop()\n4 5 6# 2001\nEnd",
        HEAD + b"1\n1.0D0 .2e1 +3.\n4 5 6\n\x1a",
        HEAD + b"1\n1 2\n3\n4 5\n6\n",
        b"H\xf8st \x81\x85\x0c sild" + HEAD[5:] + b"1\n1 2 3\n4 5 6",
        HEAD + b'1\n"1","2","3"\n"4","5","6"\n"",""',
        HEAD + b"1\n\t1\t\t2\t3\n\t4\t5\t6 ! revised\n",
        b"\n\n" + HEAD[10:] + b"1\n1 2 3\n4 5 6",
    ],
)
def test_one_table_in_many_hands(file, content):
    assert read_age_table(file(content)).values.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b"2\n1 2*3\n1 3 3", [[1, 3, 3], [1, 3, 3]]),
        (b"3\n0.2", [[0.2] * 3] * 2),
        (b"3\n0.2 0.2 0.2", [[0.2] * 3] * 2),
        (b"1\n1\t\t3\t2000\n\t5\t6\t2001", [[1, np.nan, 3], [np.nan, 5, 6]]),
        (b"1\n1\t2\t\n#N/A\t5\t#N/A # none", [[1, 2, np.nan], [np.nan, 5, np.nan]]),
        (b"1\n\t1\t2\t3\n\t\t5\t6", [[1, 2, 3], [np.nan, 5, 6]]),
        (b"1\n1,2,,,\n,5,6", [[1, 2, np.nan], [np.nan, 5, 6]]),
        (b"1\n1 182\t2\t3\n4;5 000.5;6", [[1182, 2, 3], [4, 5000.5, 6]]),
        ("1\n1\xa0182 2 3\n4 5'000 6,000.5".encode(), [[1182, 2, 3], [4, 5000, 6000.5]]),
        (b"5\n3 393\n812", [[3393] * 3, [812] * 3]),
        (b"5\n7,2000\n8,2001", [[7] * 3, [8] * 3]),
        (b"1\nNA -9 0\n1,,3", [[np.nan, np.nan, 0], [1, np.nan, 3]]),
    ],
)
def test_format_codes_and_missing_values(file, body, expected):
    table = read_age_table(file(HEAD + body))
    np.testing.assert_array_equal(table.on(table.years, table.ages), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + b"1\n1 2 3\n", "line 6: the table ends here, with 1 rows for 2 years"),
        (HEAD + b"1\n1 2\n3 4 5 6\n", "line 6: expected 3 values"),
        (HEAD + b"1\n1 2 3\n4 five 6\n", "line 7: expected a number (ages 0-2), but found 'five'"),
        (HEAD + b"1\n1 2 3\n4 inf 6\n", "line 7: expected a number"),
        (HEAD + b"1\n1 2 3\n4 1e999 6\n", "line 7: 1e999 is too large"),
        (HEAD + b"1\n0,1\t0,2\t0,3\n4 5 6\n", "line 6: 0,1 seems to have a decimal comma"),
        (HEAD + b"1\n0,1;0,2;0,3\n4 5 6\n", "line 6: 0,1 seems to have a decimal comma"),
        (HEAD + b"3\n0,2\n", "line 6: 0,2 seems to have a decimal comma"),
        (HEAD + b'1\n"1,182",2,3\n4,5,6', "line 6: 1,182 seems to have a decimal comma, or one"),
        (HEAD + b"1\n1 2 3\n4 #DIV/0! 6", "line 7: expected a number (ages 0-2), but found '#DIV"),
        (HEAD + b"1\n1 182\t2\t\n4 5 6", "line 6: blanks may part values or thousands"),
        (HEAD + b"1\n1 2 3\n4 1 182 6", "line 7: has 4 values for the 3 ages 0-2 of line 4"),
        (HEAD + b"1\n2000 1 2 3\n2001 4 5 6", "line 6: each row begins with its year"),
        (HEAD + b"5\n2000 7\n2001 8", "line 6: each row begins with its year"),
        (HEAD + b"1\n0 1 2\n1 2 3\n4 5 6", "line 6: is a row of ages"),
        (HEAD + b"2\n0 1 2\n1 2 3", "line 6: is a row of ages"),
        (HEAD + b"1\n" + b"1 2 3\n4 5 6\n" * 2, "line 8: the table has 4 rows for 2 years"),
        (HEAD + b"2\n1 2 3\n4 5 6", "line 7: has 2 rows that differ, but format code 2"),
        (HEAD + b"3\n1 2 3", "line 6: has 3 values that differ, but format code 3"),
        (HEAD + b"5\n1 2 3\n4 5 6", "line 6: has 3 values that differ, but format code 5"),
        (b"T\n1 2\n2000 2001\n0 1 2\n3\n1", "line 4: expected only the first and last age"),
        (b"T\n1 2\n1990 1992\n0 0\n1\n7 1991\n5 1992\n9 1993", "line 6: this row is labelled 1991"),
        (HEAD + b"4\n1\n", "line 5: the format code must be 1, 2, 3 or 5"),
        (HEAD, "ends before"),
        (b"T\n1 2\n0 99999\n0 2\n3\n1", "line 3: 0 to 99999 is not a range"),
        (b"T\n1 2\n2000 NA\n0 2\n3\n1", "line 3: expected whole numbers"),
        (b"T\n1 2\n2000 2001\n5 2\n3\n1", "line 4: 5 to 2 is not a range of ages"),
        (b"T\n1 2\n7 9\n0 1\n1\n1 2 7\n1 8\n1 2 9", "line 7: expected 2 values (ages 0-1) before"),
    ],
)
def test_faulty_tables(file, content, message):
    with pytest.raises(InputError, match=rf"data.dat.*{re.escape(message)}"):
        read_age_table(file(content))


def test_fleets(file):
    text = f"T\n103\n{FLEET}NA 1 4\n2 3 -1\n9 9 9\n"
    text += FLEET.replace("Survey", "1 Q survey") + "1 1 1\n1 1 1\n"
    text += "Eggs\n2000 2000\n1 1 0 0\n-1 -1\n1 500\n"
    (first, second, eggs), warnings = read_fleets(file(text), 3)
    np.testing.assert_array_equal(first.effort, [np.nan, 2])
    np.testing.assert_array_equal(first.catch.values, [[1, 4], [3, np.nan]])
    assert (second.name, second.start, second.end) == ("1 Q survey", 0.5, 0.75)
    assert eggs.catch.values.tolist() == [[500]]
    assert len(warnings) == 1 and "line 9: fleet 'Survey' has 3 rows for 2 years" in warnings[0]
    assert "the rest is not used" in read_fleets(file(text), 2)[1][1]
    with pytest.raises(InputError, match="announces 4 fleets, but has 3"):
        read_fleets(file(text), 4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2000 1 5 6\n2001 1 7 8", "line 7: each row begins with its year"),
        ("1 5 6\n1 1 182 8", "line 8: has 4 values for 3"),
        ("1 1 050 6\n1 1 182 8", "line 7: has 4 values for 3"),
        ("1 2\n1 5 6\n1 7 8", "line 7: is a row of ages"),
        ("1 5 6\n1 7 8\n" * 2, "line 9: fleet 'Survey' has 4 rows for 2 years"),
    ],
)
def test_faulty_fleets(file, rows, message):
    with pytest.raises(InputError, match=message):
        read_fleets(file(f"T\n101\n{FLEET}{rows}"))


def test_a_fleets_heading_may_leave_out_its_old_ages(file):
    (fleet,), warnings = read_fleets(file(f"T\n101\n{FLEET}1\t5\t6\t9\n1\t\t8\t9"))
    np.testing.assert_array_equal(fleet.catch.values, [[5, 6], [np.nan, 8]])
    assert not warnings


def test_a_short_fleet_does_not_take_the_next_ones_lines(file):
    with pytest.raises(InputError, match="line 7: fleet 'Survey' ends here, with 1 rows for 2"):
        read_fleets(file(f"T\n102\n{FLEET}1 1 1\n{FLEET}1 1 1\n1 1 1\n"))


def test_what_is_written_reads_back_to_the_last_bit(stock, suite):
    assert vpa.assess(suite).equals(vpa.assess(stock))
    assert vpa.assess(vpa.read_stock(suite / "index.txt")).equals(vpa.assess(stock))
    with pytest.raises(InputError, match="already holds results"):
        vpa.write_stock(stock, suite)


def test_an_index_in_any_order_and_case(stock, suite):
    names = ["MPROP.TXT", "'fprop.txt'", r"C:\wg\WEST.txt", "****", "weca.txt  ! revised"]
    names += [" natmor.txt", "Canum.Txt", "matprop.txt"]
    (suite / "index.txt").write_text("\r\n".join(["Title", " 1", *names]))
    result = vpa.assess(suite)
    assert result.equals(vpa.assess(stock))
    assert "fleet.txt is read" in result.attrs["warnings"]
    (suite / "other.txt").write_bytes((suite / "fleet.txt").read_bytes())
    with pytest.raises(InputError, match="Set fleet_file"):
        vpa.assess(suite)
    assert vpa.assess(suite, fleet_file="OTHER.txt").equals(result)


def test_a_wrong_type_code_gives_way_to_the_place_in_the_index(stock, suite, rewrite):
    rewrite("west.txt", 2, "1 3")
    assert vpa.assess(suite).equals(vpa.assess(stock))


def test_a_faulty_file_stops_only_the_run_that_needs_it(suite):
    (suite / "fleet.txt").unlink()
    with pytest.raises(InputError, match=r"index.txt, line 13: there is no file 'fleet.txt'"):
        vpa.assess(suite, "xsa")
    assert "does not need that file" in vpa.assess(suite, "vpa").attrs["warnings"]


def test_no_other_missing_file_is_passed_over(suite, rewrite):
    (suite / "discards.txt").write_text("D\n1 22\n2000 2024\n1 8\n3\n100")
    rewrite("index.txt", 11, "discard.txt")
    with pytest.raises(InputError, match=r"line 11: there is no file .* mean 'discards.txt'"):
        vpa.assess(suite)


def test_the_numbering_of_the_herring_groups(stock, suite, rewrite):
    names = ["canum", "weca", "west", "natmor", "matprop", "fprop", "mprop"]
    for name, code in zip(names, [4, 11, 12, 13, 14, 15, 16], strict=True):
        rewrite(f"{name}.txt", 2, f"1 {code}")
    for line, name, code in ((11, "f.txt", 2), (12, "n.txt", 3)):
        (suite / name).write_text(f"Estimates\n1 {code}\n2000 2024\n1 8\n3\n0.3")
        rewrite("index.txt", line, name)
    assert vpa.assess(suite, "vpa").equals(vpa.assess(stock, "vpa"))


def test_stock_numbers_are_never_taken_for_f(stock, suite, rewrite):
    (suite / "n.txt").write_text("N\n1 13\n2000 2024\n1 8\n3\n4000")
    rewrite("index.txt", 12, "n.txt")
    assert vpa.assess(suite, "vpa").equals(vpa.assess(stock, "vpa"))
    rewrite("n.txt", 2, "1 10")
    with pytest.raises(InputError, match="is taken for F in the last year, but holds 4000"):
        vpa.assess(suite, "vpa")


@pytest.mark.parametrize(
    ("quantity", "spoil", "message"),
    [
        ("landings", lambda table: table, ""),
        ("catch_number", lambda table: table * 1000, "are 1,000 times the landings"),
        (
            "landings",
            lambda t: t.where(t.year < 2023, t / 10),
            "10 times the landings of .* 2023-2024",
        ),
        ("stock_weight", lambda table: table * 100, "are 100 times the catch weights"),
        ("stock_weight", lambda table: table[::-1].values, "falls with age"),
        ("stock_weight", lambda t: t * (t.age != 5), "weight of 0 is taken as missing.*at age 5"),
        ("catch_weight", lambda t: t * (t.age != 5), "weight of 0 is taken as missing.*at age 5"),
        ("maturity", lambda table: 1 - table, "maturity, but falls with age"),
        ("natural_mortality", lambda table: table / 12, "is mostly about 0.021 a year"),
    ],
)
def test_tables_are_checked_against_each_other(stock, tmp_path, quantity, spoil, message):
    stock["landings"] = (stock.catch_number * stock.catch_weight).sum("age")
    stock[quantity].values = np.array(spoil(stock[quantity]))
    warnings = vpa.assess(vpa.write_stock(stock, tmp_path / "files")).attrs["warnings"]
    assert re.search(message or "^$", warnings)


def test_swapped_codes_are_noticed(suite, rewrite):
    rewrite("weca.txt", 2, "1 4")
    rewrite("west.txt", 2, "1 3")
    assert "is read as stock weights, but its name is" in vpa.assess(suite).attrs["warnings"]


@pytest.mark.parametrize(
    ("code", "message"), [(22, "no table of discard weights"), (23, "left out")]
)
def test_half_of_the_discards_draws_a_warning(suite, rewrite, code, message):
    (suite / "d.txt").write_text(f"D\n1 {code}\n2000 2024\n1 8\n3\n1")
    rewrite("index.txt", 11, "d.txt")
    assert message in vpa.assess(suite).attrs["warnings"]


def test_discards_count_as_catch(stock, suite, rewrite):
    (suite / "dn.txt").write_text("D\n1 22\n2000 2024\n1 8\n3\n100")
    (suite / "dw.txt").write_text("D\n1 23\n2000 2024\n1 8\n3\n0.05")
    rewrite("index.txt", 11, "dn.txt\ndw.txt")
    result = vpa.assess(suite)
    np.testing.assert_allclose(result.catch_number, stock.catch_number + 100)
    np.testing.assert_allclose(result.catch, vpa.assess(stock).catch + 8 * 100 * 0.05)


def test_a_sam_folder_needs_no_codes(stock, suite, rewrite):
    lowestoft = ["canum", "weca", "west", "natmor", "matprop", "fprop", "mprop", "fleet"]
    for old, new in zip(
        lowestoft, ["CN", "cw", "sw", "nm", "mo", "pf", "pm", "survey"], strict=True
    ):
        rewrite(f"{old}.txt", 2, "anything")
        (suite / f"{old}.txt").rename(suite / f"{new}.dat")
    assert vpa.assess(suite).equals(vpa.assess(stock))


@pytest.mark.parametrize("name", ["0*1", "\0", "/", "..", "é" * 300, "'"])
def test_a_name_in_the_index_that_no_file_could_have(suite, rewrite, name):
    rewrite("index.txt", 4, name)
    with pytest.raises(InputError, match=r"index\.txt"):
        vpa.assess(suite / "index.txt")


def test_what_is_no_index(suite, tmp_path):
    for source, message in (
        (suite / "canum.txt", "not an index file"),
        (tmp_path, "neither a Lowestoft index"),
        (tmp_path / "absent.txt", "absent.txt"),
    ):
        with pytest.raises(InputError, match=message):
            vpa.read_stock(source)


@pytest.fixture(scope="module")
def sound_suite(simulate_stock, tmp_path_factory):
    stock = simulate_stock(years=6, ages=4, noise=0.2)
    return vpa.write_stock(stock, tmp_path_factory.mktemp("sound")).parent


@given(
    name=st.sampled_from(["index", "canum", "natmor", "fleet"]),
    place=st.floats(0, 1),
    cut=st.integers(0, 30),
    junk=st.sampled_from([b"", b"\n", b"-", b" 0 ", b"\0", b"e9", b",", b"9*", b"\xff", b" NA "]),
)
def test_damage_gives_a_result_or_a_message_with_a_file(sound_suite, name, place, cut, junk):
    path = sound_suite / f"{name}.txt"
    sound = path.read_bytes()
    at = int(place * len(sound))
    path.write_bytes(sound[:at] + junk + sound[at + cut :])
    try:
        outcome = vpa.assess(sound_suite / "index.txt").number.values
    except CouplerError as error:
        outcome = str(error)
    finally:
        path.write_bytes(sound)
    assert ".txt" in outcome if isinstance(outcome, str) else not (outcome < 0).any()
