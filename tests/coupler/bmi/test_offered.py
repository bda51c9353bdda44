import bmipy
import numpy as np
import pytest

import coupler
from coupler import InputError, RunError, load_run, simulate
from coupler.bmi import CoupledBmi


@pytest.fixture
def started(tmp_path):
    models = []

    def start(text):
        (tmp_path / "bmi.toml").write_text(text)
        models.append(CoupledBmi())
        models[-1].initialize(str(tmp_path / "bmi.toml"))
        return models[-1]

    yield start
    for model in models:
        model.finalize()


def test_a_whole_run_steps_as_it_does_when_launched(meadow, started):
    model = started("run = 'meadow.toml'\nset.grass.growth = 3")
    left = model.get_value_ptr("left")
    assert isinstance(model, bmipy.Bmi) and not model.get_input_var_names()
    assert (model.get_time_step(), model.get_end_time()) == (31, 731)
    model.update_until(60)
    assert (model.get_current_time(), model.get_time_step()) == (60, 31)
    assert left == simulate(meadow, {"grass.growth": 3})["left"][1]
    assert np.isnan(model.get_value_ptr("census"))
    for time in (31, 75, 1000, np.nan):
        with pytest.raises(InputError, match="not the end of a coming step"):
            model.update_until(time)
    model.update_until(model.get_end_time())
    with pytest.raises(RunError, match="ends after 2 years"):
        model.update()


def test_one_component_takes_its_inputs_from_the_caller(meadow, started):
    sheep = started("run = 'meadow.toml'\ncomponents = ['sheep']")
    assert sheep.get_input_var_names() == ("standing", "left")
    sheep.set_value("standing", np.array([10.0, 20.0]))
    sheep.set_value_at_indices("standing", np.array([1]), np.array([50.0]))
    sheep.update()
    assert sheep.get_value("grazed", np.empty(2)).tolist() == [1, 5]
    assert sheep.get_value_at_indices("remembered", np.empty(1), np.array([0])) == 7
    grid = sheep.get_var_grid("grazed")
    assert (sheep.get_var_units("grazed"), sheep.get_var_nbytes("grazed")) == ("Gg", 16)
    assert sheep.get_grid_shape(grid, np.empty(1, int)) == [2]
    assert sheep.get_grid_x(grid, np.empty(2)).tolist() == [1, 2]
    assert sheep.get_grid_type(sheep.get_var_grid("left")) == "scalar"
    with pytest.raises(NotImplementedError):
        sheep.get_grid_face_count(grid)
    with pytest.raises(InputError, match="'grazed' is no input"):
        sheep.set_value("grazed", np.zeros(2))
    sheep.set_value("left", np.array([np.nan]))
    with pytest.raises(InputError, match="'left' has been set"):
        sheep.update()


def test_a_model_starts_from_a_checkpoint(meadow, started, tmp_path):
    coupler.launch(meadow, out=tmp_path / "out", years=1, in_process=True)
    model = started("run = 'meadow.toml'\ncheckpoint = 'out/checkpoints/2000-12.nc'")
    assert model.get_current_time() == 366
    model.update()
    unbroken = simulate(meadow)
    for name in ("left", "remembered"):
        assert model.get_value_ptr(name) == unbroken[name][12]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("components = ['shep']", "bmi.toml: components: .*Did you mean 'sheep'"),
        ("inputs = ['lift']", "Did you mean 'left'"),
        ("component = 'sheep'", "Did you mean 'components'"),
        ("[", "not valid TOML"),
    ],
)
def test_a_wrong_configuration_is_refused(meadow, started, text, cause):
    with pytest.raises(InputError, match=cause):
        started(f"run = 'meadow.toml'\n{text}")


def test_the_five_models_coupled_through_bmi_alone_give_the_reference_run(started):
    run = load_run("reference", {"years": 1})
    models = {
        name: started(f"run = 'reference'\ncomponents = ['{name}']") for name in run.components
    }
    expected = simulate(run)
    for step in range(12):
        for call in run.schedule.calls:
            model = models[call.component]
            for name in call.phase.takes.keys() & model.get_input_var_names():
                given = models[run.schedule.sources[name].component].get_value_ptr(name)
                if not np.isnan(given).any():
                    model.set_value(name, given)
            model.update_phase()
            for name in call.phase.gives.keys() & expected.values.keys():
                if not np.isnan(wanted := expected[name][step].ravel()).any():
                    np.testing.assert_equal(model.get_value_ptr(name), wanted)


@pytest.mark.parametrize("run", ["iceland-a", "hermod-alone", "multspec-alone", "minke-alone"])
def test_a_bundled_run_is_a_bmi_model(started, run):
    model = started(f"run = '{run}'")
    model.update()
    assert model.get_current_time() in (31, 365, 366)
    for name in model.get_output_var_names():
        size = model.get_grid_size(model.get_var_grid(name))
        assert model.get_var_nbytes(name) == 8 * size == model.get_value_ptr(name).nbytes
