from typing import Literal, get_origin

import pytest

from coupler import load_run
from coupler.bundled import bundled_runs
from coupler.conformance import assert_conforms, conformance_faults

MODEL = """
import numpy as np
from coupler import Component, Interface, Output, Phase, Variable

class Model(Component):
    stock = total = 0.0

    @classmethod
    def declare(cls, parameters):
        gives = {"size": Output((), "kt", "Size")}
        state = {"stock": Variable((), "kt", "Stock")}
        return Interface([Phase(1, "grow", gives=gives)], state=state)

    def grow(self, date, inputs):
        self.stock += 1
        self.total += 1
        return {"size": self.stock}
"""


@pytest.fixture
def model(tmp_path):
    def run(old="", new=""):
        (tmp_path / "model.py").write_text(MODEL.replace(old, new))
        (tmp_path / "run.toml").write_text("years = 2\n[own]\nmodel = 'model.py:Model'")
        return tmp_path / "run.toml"

    return run


def test_a_sound_model_conforms(model):
    assert conformance_faults(model()) == []


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"Size"', '""', "'size' has no meaning"),
        ('"kt", "Size"', '"kilotons", "Size"', "the unit 'kilotons'"),
        ('"size": self.stock}', '"size": [1, 2]}', "has the shape"),
        ("self.stock}", "np.random.default_rng().random()}", "given the same inputs, 'size'"),
        ("self.stock}", "self.total * (date.month == 12)}", "restart .* differs in 2000-12"),
        ("self.stock += 1", "self.stock += self.total", "after a restart"),
        ("self.stock += 1", "self.stock += 1; Model.total += 1; self.stock += self.total", "same"),
        ("    def grow", "    def get_state(self): return {}\n    def grow", "is missing"),
        ("    def grow", "    def set_state(self, state): 1 / 0\n    def grow", "ZeroDivision"),
    ],
)
def test_each_kind_of_fault_is_found(model, old, new, fault):
    with pytest.raises(AssertionError, match=f"own.*{fault}"):
        assert_conforms(model(old, new))


def choices(parameters, prefix=""):
    """The laws and switches of a table, which decide what code runs."""
    for name, field in type(parameters).model_fields.items():
        value = getattr(parameters, name)
        if hasattr(value, "model_dump"):
            yield from choices(value, f"{prefix}{name}.")
        elif isinstance(value, bool) or get_origin(field.annotation) is Literal:
            yield prefix + name, value


def test_every_bundled_model_conforms_with_every_law_that_a_bundled_run_chooses():
    seen, faults = set(), []
    for name in sorted(bundled_runs(), key=lambda name: name != "reference"):
        run, new = load_run(name), []
        for spec in run.components.values():
            uses = {(spec.model, choice) for choice in (None, *choices(spec.parameters))}
            if uses - seen:
                seen |= uses
                new.append(spec.name)
        faults += [f"{name}: {fault}" for fault in conformance_faults(run, new)] if new else []
    assert len({model for model, _ in seen}) >= 6
    assert not faults, "\n".join(faults)
