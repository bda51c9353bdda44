"""A program written against a release keeps working. The stored run files cover its keys."""

import json
from pathlib import Path

import pytest

from coupler.bundled import bundled_runs
from tests.released.offered import arguments, flags, resolve

RECORDS = sorted(Path(__file__).parent.glob("*/offered.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.parent.name)
def offered(request):
    return json.loads(request.param.read_text())


def breaks(old, new):
    """Why a call that suited the `old` arguments may fail with the `new`."""
    now = {name: (place, kind, needed) for place, (name, kind, needed) in enumerate(new)}
    before = {name for name, _, _ in old}
    # An argument may get a new name in its place, if the old one stays as a keyword.
    renamed = {place for place, (name, _, _) in enumerate(new) if name not in before}
    for place, (name, kind, needed) in enumerate(old):
        if (name, kind) == ("data", "VAR_KEYWORD"):
            continue  # How pydantic shows a class until its first use.
        if name not in now:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (place, kind):
            if place not in renamed or now[name][1] != "KEYWORD_ONLY":
                yield f"{name} has moved"
        elif now[name][2] and not needed:
            yield f"{name} has lost its default"
    for name, kind, needed in new:
        if needed and name not in before and not kind.startswith("VAR"):
            yield f"{name} is new and needed"


def test_every_name_still_takes_its_arguments(offered):
    faults = []
    for reference, old in offered["names"].items():
        try:
            found = resolve(reference)
        except (ImportError, AttributeError) as error:
            faults.append(f"{reference}: {error}")
            continue
        if old is not None:
            faults += [f"{reference}: {fault}" for fault in breaks(old, arguments(found))]
    assert not faults


def test_every_command_still_takes_its_flags(offered):
    now = flags()
    for command, old in offered["flags"].items():
        assert set(old) <= set(now[command]), command


def test_every_bundled_run_is_still_there(offered):
    assert set(offered["runs"]) <= set(bundled_runs())
