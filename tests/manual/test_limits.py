"""The page of limits states those that the code has."""

import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

PAGE = (Path(__file__).parents[2] / "docs/limits.md").read_text()
UNITS = {"": 1, "MiB": 2**20, "GiB": 2**30}
STATED = {
    what: int(number.replace(",", "")) * UNITS[unit]
    for what, number, unit in re.findall(r"^\| (.*) \| ([\d,]+) ?(\w*) \|$", PAGE, re.MULTILINE)
}
CONSTANTS = {
    "Years in a run": "coupler.runfile.settings:MAX_YEARS",
    "Run files that extend": "coupler.runfile.layers:MAX_EXTENDS_DEPTH",
    "Depth of tables": "coupler.runfile.layers:MAX_TABLE_DEPTH",
    "Cells in one variable": "coupler.runfile.schedule:MAX_CELLS",
    "Recorded results": "coupler.engine.simulation:MAX_RESULT_BYTES",
    "One message": "coupler.transport.wire:MAX_MESSAGE_BYTES",
    "Numbers in a fit": "coupler.runfile.fit:MAX_FITTED",
    "Runs in a comparison": "coupler.report.comparison:MAX_RUNS",
    "Runs in an ensemble": "coupler.ensemble.policies:MAX_POLICIES",
    "Replicates": "coupler.ensemble.running:MAX_MEMBERS",
    "Local workers": "coupler.cluster:MAX_WORKERS",
    "A text file": "coupler.text:MAX_FILE_BYTES",
    "Cells in a table": "coupler.tables.rows:MAX_CELLS",
    "Characters in a line": "coupler.tables.rows:MAX_LINE_LENGTH",
    "Lines above a header": "coupler.tables.rows:MAX_ROWS_ABOVE_HEADER",
    "A legacy program": "coupler.legacy.reading:MAX_FILE_BYTES",
    "Columns of a Fortran": "coupler.legacy.fortran:MAX_LINE_WIDTH",
    "Years in a Lowestoft": "vpa.formats.lines:MAX_YEARS",
    "Age in an assessment": "vpa.methods.settings:MAX_AGE",
    "Fleets": "vpa.formats.tables:MAX_FLEETS",
    "Age groups": "mammals.parameters.sources:MAX_AGES",
    "Years of catches for an RMP": "mammals.rmp.records:MAX_YEARS",
    "Years of RMP management": "mammals.parameters.whale:MANAGED_YEARS",
    "Years of catches in the seal": "mammals.assessment.data:MAX_CATCH_YEARS",
}


@pytest.mark.parametrize("what", STATED)
def test_a_stated_limit_is_the_real_one(what):
    (constant,) = (name for start, name in CONSTANTS.items() if what.startswith(start))
    assert resolve_name(constant) == STATED[what]
