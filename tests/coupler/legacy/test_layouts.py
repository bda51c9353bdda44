import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coupler import Dimension, InputError, Interface, Variable
from coupler.legacy.layout import Layout, Vocabulary
from coupler.legacy.reading import MalformedError, Reader, UnfinishedError
from coupler.legacy.settings import ProgramSettings
from coupler.parameters import Parameters, parameter

VARIABLES = {
    "number": Variable(("sex", "age"), "animals", "Number"),
    "weight": Variable(("age",), "kg", "Weight"),
    "catch": Variable((), "kt", "Catch"),
}
DIMENSIONS = {"sex": Dimension(["female", "male"], "Sex"), "age": Dimension([0, 1, 2], "Age")}
WHEN = {"year": 1993, "month": 2}
VALUES = {"number": np.array([[1.0, 2, 3], [4, 5, 6]]), "weight": np.array([0.5, 1.5, 2.5])}


class Rates(Parameters):
    rates: list[float] = parameter([0.1, 0.2], "1", "Rates")
    count: int = parameter(3, "1", "Count")


def layout(*records, **keys):
    settings = ProgramSettings.model_validate(
        {"mode": "called", "setup": {"records": list(records)}, **keys}
    )
    vocabulary = Vocabulary(Interface([], DIMENSIONS), Rates(), settings)
    return Layout(settings.setup.records, VARIABLES, vocabulary, lambda _, why: InputError(why))


def read(described, text):
    reader = Reader(text)
    numbers = reader.read(described, WHEN)
    reader.finish()
    return {name: value.tolist() for name, value in described.values(numbers, ["catch"]).items()}


@pytest.mark.parametrize(
    ("records", "keys", "text"),
    [
        ([["year", "month"], "number"], {}, "1993 2\n1.0 2.0 3.0\n4.0 5.0 6.0\n"),
        (["number"], {"order": {"number": ["age", "sex"]}}, "1.0 4.0\n2.0 5.0\n3.0 6.0\n"),
        (["weight"], {"factors": {"weight": 1000}}, "500.0 1500.0 2500.0\n"),
        ([{"values": ["number"], "format": "4I2"}], {}, " 1 2 3 4\n 5 6\n"),
        ([{"values": ["year", "weight"], "format": "I4,3F3.1"}], {}, "19930.51.52.5\n"),
        ([{"text": "1 HEADING"}, {"skip": 2}, "weight"], {}, "1 HEADING\n\n\n0.5 1.5 2.5\n"),
        ([{"columns": ["year", "age", "weight"]}], {}, "1993 0 0.5\n1993 1 1.5\n1993 2 2.5\n"),
        (
            [{"columns": ["sex", "age", "number"], "format": "9I2"}],
            {"order": {"number": ["age", "sex"]}},
            " 1 0 1 2 0 4 1 1 2\n 2 1 5 1 2 3 2 2 6\n",
        ),
        ([["parameters.count", "parameters.rates"]], {}, "3 0.1 0.2\n"),
    ],
)
def test_a_layout_writes_and_reads_its_text(records, keys, text):
    described = layout(*records, **keys)
    assert described.text(WHEN | VALUES) == text
    assert read(described, text) == {name: VALUES[name].tolist() for name in described.variables}


@pytest.mark.parametrize(
    "text",
    [
        "2 2 1D3",
        "2,2 , 1.0D+03,\r\n\x1a",
        "2*2.0 1000 * weights, 3 ages\n",
        "\n2 ! first\n\t2 # second\n1000 kg at 3 ages\nEND OF FILE\n",
    ],
)
def test_free_format_is_as_free_as_fortrans(text):
    assert read(layout("weight"), text) == {"weight": [2.0, 2.0, 1000.0]}


def test_the_missing_mark_leaves_an_output_out_whatever_its_factor():
    assert read(layout("catch", factors={"catch": 1000}), "-999.00\n") == {}


@pytest.mark.parametrize(
    ("record", "text", "cause"),
    [
        ("number", "1 2 3\n4 ***** 6\n", "line 2, 'number' at sex male, age 1: .* too wide"),
        ("weight", "1,,3\n", "age 1: the field is blank"),
        ("weight", ",1,2,3\n", "age 0: the field is blank"),
        ("weight", "1,\n,2,3\n", "age 1: the field is blank"),
        ("weight", "1 2 3 4\n", "'4' is more than the 3"),
        ("weight", "1 2 3 NaN\n", "'NaN' is more than the 3"),
        ("weight", "1 2 3 *****\n", "is more than the 3"),
        ("weight", "1,5 2,5 3,5\n", "more than the 3"),
        ("weight", "999999999*1\n", "more than the 3"),
        ("weight", "1 2 3\n\n4 5 6\n", "line 3: more numbers"),
        (["year", "month"], "1993 1\n", "is 1 but should be 2: the file is stale"),
        ({"columns": ["age", "weight"]}, "1 5\n2 5\n3 5\n", "is 1 but should be 0"),
        ({"values": ["weight"], "format": "3F4.1"}, " 1.0**** 3.0\n", "columns 5-8, .* too wide"),
        ({"values": ["weight"], "format": "3F4.1"}, " 1.0 2.0\n", "columns 9-12, .* blank"),
        ({"values": ["weight"], "format": "3F4.1"}, " 1.0 2.0 3.\n", "ends inside"),
        ({"values": ["catch"], "format": "F4.1"}, " 1.25\n", "past column 4"),
        ({"values": ["catch"], "format": "F4.1"}, " 1.2E+03\n", "past column 4"),
        ({"values": ["catch"], "format": "F4.1"}, "  12.\n", "past column 4"),
    ],
)
def test_a_wrong_file_is_refused_at_its_place(record, text, cause):
    with pytest.raises(MalformedError, match=cause) as raised:
        read(layout(record), text)
    assert not isinstance(raised.value, UnfinishedError)


def test_a_short_file_is_unfinished():
    with pytest.raises(UnfinishedError, match="ends where 'number' at sex male, age 0 should be"):
        read(layout("number"), "1 2 3\n")


@given(st.text("0123456789.+-eD*, \n!x", max_size=30), st.sampled_from(["", "3F4.1", "I2,1X"]))
def test_any_text_gives_finite_numbers_or_a_clear_error(text, fixed):
    try:
        values = read(layout({"values": ["weight"], "format": fixed}), text)
    except MalformedError as error:
        assert str(error).startswith("line ")  # noqa: PT017
    else:
        assert np.isfinite(values["weight"]).all()


@pytest.mark.parametrize("fixed", ["", "2ES11.3", "F5.1,(1X,D10.3)"])
def test_no_beginning_of_a_file_passes_for_the_whole(fixed):
    described = layout(["year", "month"], {"values": ["number"], "format": fixed}, {"skip": 1})
    lines = described.text(WHEN | VALUES).splitlines(keepends=True)
    for written in range(len(lines)):
        with pytest.raises(UnfinishedError):
            read(described, "".join(lines[:written]))
