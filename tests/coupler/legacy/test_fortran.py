import random
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coupler.legacy.fortran import Edit, parse_format, read_number, write_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.0D+03", 1000.0),
        ("1.0d3", 1000.0),
        ("1.0-100", 1e-100),
        ("-0.25+101", -2.5e100),
        ("1.5Q0", 1.5),
        (".5", 0.5),
        ("+5.", 5.0),
        ("1.0-400", 0.0),
    ],
)
def test_numbers_as_fortran_writes_them(text, value):
    assert read_number(text) == value


def test_a_field_without_a_point_has_the_formats_decimals():
    assert read_number("12345", 2) == 123.45
    assert read_number("12345.", 2) == 12345.0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("*****", "too wide"),
        ("", "blank"),
        ("NaN", "not a finite"),
        ("-Infinity", "not a finite"),
        ("1.0+999", "too large"),
        ("1.5-2.5", "run together"),
        ("12-345", "run together"),
        ("1.5-20", "run together"),
        ("1_000", "not a number"),
        ("١٢", "not a number"),
    ],
)
def test_what_is_no_number_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_number(text)


@pytest.mark.parametrize(
    ("value", "edit", "text"),
    [
        (1992.6, Edit("I", 5), " 1993"),
        (-0.5, Edit("F", 5, 3), "-.500"),
        (7.0, Edit("F", 4, 0), "  7."),
        (1250.0, Edit("D", 11, 3), "  0.125D+04"),
        (-1250.0, Edit("E", 10, 4), "-.1250E+04"),
        (1250.0, Edit("G", 10, 4), " 1250.    "),
        (-1e-100, Edit("ES", 10, 3), "-1.000-100"),
    ],
)
def test_fields_are_written_to_the_right(value, edit, text):
    assert write_number(value, edit) == text


WRITER = """character(20) :: edit; character(40) :: line; double precision :: value
do
  read (*, *, end=9) edit, value
  write (line, '(' // edit // ',A)') value, '|'
  print '(A)', trim(line)
end do
9 end
"""


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")
def test_every_descriptor_writes_what_gfortran_writes(tmp_path):
    edits = "E10.4 E9.4 E12.5E3 E10.3E1 D11.3 G12.4 G12.4E3 G9.2 G25.17 ES10.3 ES12.3E3 ES8.0 F4.0"
    draw = random.Random(1).uniform
    values = [0.0, 1.0, 0.1, 0.099995, 0.125, 9.5, 999.95, 9999.5, 1e99, 1e100, 1e-100, 1e-310]
    values += [10 ** draw(-6, 8) for _ in range(50)]
    cases = [(edit, sign * value) for edit in edits.split() for value in values for sign in (1, -1)]
    (tmp_path / "writer.f90").write_text(WRITER)
    subprocess.run(["gfortran", "writer.f90", "-o", "writer"], cwd=tmp_path, check=True)
    typed = "".join(f"{edit} {value!r}\n" for edit, value in cases)
    written = subprocess.check_output(tmp_path / "writer", input=typed, text=True).splitlines()
    for (edit, value), line in zip(cases, written, strict=True):
        if "*" in line:
            with pytest.raises(ValueError, match="does not fit"):
                write_number(value, parse_format(edit).first[0])
        else:
            assert write_number(value, parse_format(edit).first[0]) + "|" == line, (edit, value)


def test_a_number_that_is_too_wide_is_never_written_as_stars():
    with pytest.raises(ValueError, match="does not fit"):
        write_number(999.996, Edit("F", 6, 2))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_seventeen_digits_read_back_to_the_last_bit(value):
    assert read_number(write_number(value, Edit("ES", 23, 16)).strip()) == value


def test_later_lines_begin_at_the_last_group():
    lines = parse_format("(I4, 2(1X, F5.1))").lines(6)
    assert [[start for start, _ in line] for line in lines] == [[0, 5, 11], [1, 7], [1]]


@pytest.mark.parametrize(
    "text",
    ["A10", "2(F5.1", "F5.1)", "3X", "I4,(2X)", "0F5.1", "1PE12.4", "9999(9999(F9.1))", "()"],
)
def test_bad_formats_are_refused(text):
    with pytest.raises(ValueError, match="format"):
        parse_format(text)
