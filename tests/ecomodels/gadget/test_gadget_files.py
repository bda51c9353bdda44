import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coupler.errors import InputError, RunError
from ecomodels.gadget.api import GadgetModel
from ecomodels.gadget.scanning import scan

MISTAKES = [
    ("ling", "lengthvbsimple", "lengthpower", "ling, line 11: the growthfunction 'lengthpower'"),
    ("ling", "doesstray 0", "doesstray 1", "ling, line 34: 'doesstray 1' is not supported"),
    ("ling", "doesstray 0", "doesstray 0 colour", "ling, line 34: 'colour' is not supported"),
    ("ling", "doeseat 0", "doesdance 0", "ling, line 19: 'doesdance' is not supported"),
    ("ling", "beta 20", "beta (tan 1)", "ling, line 13: the function 'tan'"),
    ("ling", "beta 20", "beta (* 2 10", "ling, line 13: a bracket is never closed"),
    ("ling", "beta 20", "beta (/ 1 0)", "ling, line 13: .* has no value"),
    (
        "ling",
        "beta 20",
        "beta #spread",
        "ling, line 13: no parameter file gives the switch #spread",
    ),
    ("ling", "dl 5", "dl 7", "ling, line 7: .* whole number of groups"),
    ("ling", "livesonareas 1", "livesonareas 2", "ling, line 2: area 2 is not in the area file"),
    ("ling", "ling.start", "ling.stat", "ling, line 25: .*Did you mean 'ling.start'"),
    ("fleets", "totalfleet", "quotafleet", "fleets, line 2: the type of fleet 'quotafleet'"),
    ("fleets", "ling function", "tusk function", "fleets, line 5: the prey or keyword 'tusk'"),
    ("likelihood", "type understocking", "type recstatistics", "line 29: the type 'recstatistics'"),
    ("likelihood", "multinomial", "mvn", "likelihood, line 6: the function 'mvn'"),
    ("likelihood", "name survey", "name lengths", "likelihood, line 15: .* used twice"),
    ("likelihood", "epsilon", "aggregationlevel 1 epsilon", "line 7: 'aggregationlevel 1'"),
    ("landings", "2011 2 1 longline", "2011 2 longline", "landings, line 3: a row needs 5 columns"),
    ("landings", "2011 2 1", "2011 two 1", "landings, line 3: expected a number, but found 'two'"),
    ("landings", "2011 2 1", "2011 1.5 1", "landings, line 3: .* whole numbers"),
    ("survey.data", "2011 1 all small ", "2011 1 all small -", "data, line 2: .* be negative"),
    ("survey.lengths", "medium 45", "medium 50", "lengths, line 2: each length group must start"),
    ("time", "2 6 6", "2 6 5", "time, line 5: .* 12 months"),
    ("params", "k 0.12", "k random", "params, line 2: expected a number, but found 'random'"),
]


@pytest.mark.parametrize(("file", "old", "new", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_place(file, old, new, message, ling, edited):
    with pytest.raises(InputError, match=message):
        GadgetModel(edited(ling, (file, old, new))).run()


def test_values_that_make_no_sense_stop_the_run(ling, edited):
    with pytest.raises(RunError, match="ling is not a number in 2011, step 1"):
        GadgetModel(edited(ling, ("ling", "mortality 0.2 0.2", "mortality 0.2 -1e9"))).run()


def test_a_component_without_data_is_warned_of(ling, edited):
    gadget = GadgetModel(edited(ling, ("survey.data", " all ", " everywhere ")))
    assert gadget.warnings(gadget.run()) == ["No data row has the years and labels of: survey."]


def test_the_spelling_of_the_files_does_not_matter(ling, edited):
    folder = edited(
        ling,
        ("ling", "beta 20", "BETA (- (* 2 ; a comment (\n (sqrt 144#Gross)) (/ 0.25));20"),
        ("survey.data", "small", "Small"),
        ("landings fleets", "\n", "\r\n"),
    )
    assert GadgetModel(folder).run().scores == GadgetModel(ling).run().scores


@given(st.from_regex(r"[-0-9.]{1,18}", fullmatch=True))
def test_the_scanner_reads_a_number_as_python_does_or_leaves_it(word):
    (number,) = scan(np.frombuffer(f"{word}\n".encode(), np.uint8))[1]
    assert math.isnan(number) or number == float(word)


def test_the_printers_agree_with_each_other(ling, edited):
    blocks = (
        "[component] type stockprinter stocknames ling areaaggfile all.areas ageaggfile all.ages\n"
        "lenaggfile survey.lengths printfile a yearsandsteps 2015 2\n"
        "[component] type stockstdprinter stockname ling printfile b yearsandsteps 2015 2"
    )
    folder = edited(ling, ("main", "printfiles", "printfiles print"), ("print", "", blocks))
    gadget = GadgetModel(folder)
    by_length, by_age = (each.text(gadget.run().history).splitlines() for each in gadget.printers)
    assert by_length[1].startswith("2015\t2\tall\tall\tsmall\t") and len(by_age) == 1 + 7
    biomass = np.loadtxt(by_length[1:], usecols=(5, 6)).prod(axis=1).sum()
    assert np.loadtxt(by_age[1:], usecols=(4, 6)).prod(axis=1).sum() == pytest.approx(biomass)
