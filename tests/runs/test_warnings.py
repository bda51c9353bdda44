"""Settings that do nothing, values that cannot be meant, and input that is changed or dropped."""

import re
from pathlib import Path

import pytest

from coupler import InputError, load_run, simulate
from coupler.bundled import bundled_runs
from coupler.ensemble.policies import expand
from coupler.fitting.space import Space, chosen_entries
from coupler.plausibility import implausible
from coupler.runfile.keys import Keys
from coupler.runfile.layers import parse_assignments
from coupler.runfile.template import run_template
from coupler.runfile.warnings import run_warnings, warnings_of_runs

EXAMPLES = Path(__file__).parents[2] / "examples"
RUNS = {
    "benguela": EXAMPLES / "benguela" / "seal-cull.toml",
    "polar-cod": EXAMPLES / "polar-cod" / "polar-cod.toml",
}
STOCK = "year,month,age,number_millions,length_cm,weight_kg\n1992,10,3,100,40,0.6\n"

# The run, what is set, and what the one warning says.
WARNED = """
scenario-c | minke.hunt.rate=0 | no effect, since minke.hunt.rule is "rmp".*minke.rmp.tuning
scenario-c | multspec.cod.fishing.mortality=0 | no effect.*What acts: vpa.cod.target_f
scenario-c | multspec.sea.temperature.area_3=7 | no effect.*recruitment.temperature_effect
scenario-c | multspec.cod.recruitment.temperature_effect=1 | no year.*sea.temperature.noise
scenario-c | harp-seal.rates.mortality=0.01 | population is "ices".*acts: harp-seal.ices
scenario-c | multspec.cod.fishing.age_selection=[0,1] | each fleet has its own selection
scenario-c | hermod.maturity.median_length=28 | multspec.herring.maturity.median_length.*differ
scenario-c | vpa.capelin.month=8 | month 9 by multspec.capelin.survey.month
scenario-c | years=5; vpa.cod.target_f=0.3 | fewer than vpa.min_years
reference | vpa.cod.rule=fixed_f | multspec.cod.fishing.control is not "quota"
reference | multspec.herring.maturity.median_length=28 | What acts: hermod.maturity
reference | multspec.cod.maturity.median_length=60 | What acts: multspec.cod.migration.spawning
reference | multspec.capelin.herring_effect.floor=1 | larval_predation.floor: no effect
reference | multspec.stocks=["capelin","herring"]; multspec.cod.spawning_month=3 | not among
reference | multspec.predators=["seal"] | 'whale' is not among multspec.predators
reference | multspec.cod.natural_mortality=0.2 | 2.4 a year, 17 times the published value
reference | multspec.cod.recruitment.maximum=6e9 | 1,000,000 times the published value
reference | multspec.cod.recruitment.deviations.95=1 | has 95, outside the run's years, 1993-2012
reference | multspec.cod.fishing.opens="2093-01" | the fishery never opens
reference | multspec.capelin.excess_mortality=[0,0,0,0,0,0,1] | age 6, but the oldest age is 5
reference | multspec.capelin.fishing.months=[1,7] | there are none in month 7
reference | multspec.prey_lengths.seal.capelin=[50,200] | no capelin has such a length
reference | hermod.fishing.mortality="0.3 /year" | 4 hermod.fishing.months only, so F is 0.1 a
reference | hermod.natural_mortality=0.019 | Plausible values go from 0.03
no-whales | minke.hunt.rate=0 | minke.enabled is false
multspec-alone | multspec.herring.natural_mortality=0.02 | no component lends the run its herring
minke-alone | years=2; minke.hunt.rate=0 | recorded has the catch of every year
minke-alone | minke.hunt.recorded=[[1993,200],[95,200]] | has 95, outside
minke-alone | minke.hunt.recorded=[[1993,0.213]] | Count animals, not thousands
minke-alone | checkpoints.start_from=old; minke.start.number=5e4 | starts from checkpoints
reference | multspec.capelin.recruitment.length=15 | 15 cm is long for age 0
minke-alone | minke.hunt.month=1 | in month 1 no whale is in the sea's areas
minke-alone | minke.processes.catch=false; minke.hunt.rate=0.1 | processes.catch is false
minke-alone | minke.migration.distribution=[[0.5,0.3,0,0,0,0,0,0]] | sum to 0.8, and are rescaled
harp-seal-alone | harp-seal.gompertz.asymptote=[129900,129900] | 129900 kg is unlikely
benguela | multspec.sea.plankton_peak=[30] | no plankton feeder
benguela | multspec.deep_hake.migration.distribution=[[0.2,0.6]] | sum to 0.8
benguela | multspec.deep_hake.seasonal_growth.largest=450 | off the length grid of 0 to 105 cm
polar-cod | multspec.polar_cod.seasonal_growth.rate=1 | acts: multspec.polar_cod.growth.length_rate
iceland-a | cod.fishery.fixed_mortality=0.3; cod.fishery.harvest_rate=0.2 | acts: cod.fishery.fixed
iceland-a | shrimp.stochastic=false; shrimp.noise=1 | shrimp.stochastic is false
"""


def load(run, settings):
    return load_run(RUNS.get(run, run), parse_assignments(settings.split("; ")))


@pytest.mark.parametrize("case", WARNED.strip().splitlines())
def test_a_doubtful_setting_draws_one_warning(case):
    run, settings, said = case.split(" | ")
    (warning,) = run_warnings(load(run, settings))
    assert re.search(f"^--set: .*{said}", warning)


@pytest.mark.parametrize(
    ("run", "settings"),
    [
        ("reference", "minke.hunt.rate=0; multspec.sea.temperature.area_3=7"),
        ("reference", "years=1; minke.hunt.recorded=[[1993,9],[1994,9],[1995,9]]"),
        ("reference", "multspec.cod.fishing.control=quota; vpa.cod.rule=fixed_f"),
        ("scenario-c", "hermod.recruitment.temperature_effect=1; multspec.sea.temperature.noise=1"),
        ("benguela", "vpa.enabled=false; multspec.deep_hake.recruitment.law=constant"),
    ],
)
def test_a_setting_that_acts_draws_none(run, settings):
    assert run_warnings(load(run, settings)) == []


@pytest.mark.parametrize("name", [*bundled_runs(), *RUNS])
def test_the_bundled_runs_and_examples_are_plausible_and_draw_no_warning(name):
    run = load_run(RUNS.get(name, name))
    assert run_warnings(run) == []
    assert not [doubt for key in Keys(run).described.values() for doubt in implausible(key)]


def test_a_file_that_states_every_key_is_warned_only_of_what_it_changes(tmp_path):
    run, file = load_run("scenario-c"), tmp_path / "run.toml"
    file.write_text(run.as_toml())
    assert run_warnings(load_run(file)) == []
    assert len(run_warnings(load_run(file, {"minke.hunt.rate": 0}))) == 1
    every_key = run_template(run, "scenario-c", every_key=True)
    stated = re.sub(r"^# (?=\S+ = )", "", every_key, flags=re.MULTILINE)
    file.write_text(stated.replace("\nrate = 0.027\n", "\nrate = 0\n"))
    (warning,) = run_warnings(load_run(file))
    assert warning.startswith(f"{file}: minke.hunt.rate: no effect")


def test_an_idle_key_is_found_in_a_file_that_another_extends(tmp_path):
    (tmp_path / "base.toml").write_text("extends = 'scenario-c'\nminke.hunt.rate = 0")
    (tmp_path / "short.toml").write_text("extends = 'base.toml'\nyears = 30")
    (warning,) = run_warnings(load_run(tmp_path / "short.toml").changed({"seed": 2}))
    assert "base.toml: minke.hunt.rate" in warning


def test_a_sweep_warns_once_and_names_the_runs_that_are_meant():
    runs = expand(["minke-alone"], {"minke.hunt.rule": "rmp"}, {"minke.hunt.rate": [0, 0.1]})
    (warning,) = warnings_of_runs(runs)
    assert warning.startswith("--sweep: minke.hunt.rate: no effect")
    runs = expand(["minke-alone"], {"minke.hunt.rate": 0}, {"minke.hunt.rule": ["rate", "rmp"]})
    (warning,) = warnings_of_runs(runs)
    assert warning.startswith("minke.hunt.rule=rmp: --set: minke.hunt.rate")


@pytest.mark.parametrize(("name", "is_warned"), [("reference", False), ("scenario-c", True)])
def test_a_fit_is_warned_of_a_key_that_it_cannot_find(name, is_warned, capsys):
    run = load_run(name, {"fit.only": ["multspec.sea"]})
    Space(run, chosen_entries(run)).warn_of(run)
    assert ("fit.parameters: multspec.sea.temperature" in capsys.readouterr().err) == is_warned


def test_check_and_launch_show_the_warning(command):
    for verb in (["check"], ["launch", "--years", "1", "--in-process"]):
        done = command("coupler", *verb, "minke-alone", "--set", "minke.rmp.interval=3")
        assert done.returncode == 0 and "Warning: --set: minke.rmp.interval: no" in done.stderr


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        (f"multspec.sea.temperature.season={[277] * 12}", "season: .* from -1.9 to 35 °C"),
        ("hermod.recruitment.length=80", "length: 80 cm is off the length grid of 4 to 46 cm"),
        ("hermod.recruitment.length=0.08", "length: 0.08 cm is off the length grid"),
        ("hermod.maturity.median_length=312", "median_length: 312 cm is off the length grid"),
        ("multspec.capelin.male_maturity.median_length=140", "grid of 0 to 25 cm"),
        ("hermod.fishing.lengths=[0.25,0.35]", "lengths: 0.35 cm is off the length grid"),
        ("hermod.fishing.lengths=[250,350]", "lengths: 250 cm is off the length grid"),
        ("hermod.growth.weight_at_35_cm=350", "is 350. The unit is kg"),
        ("hermod.fishing.first_quota=1 500 kt", "the unit '500 kt' is wrong"),
        ("multspec.sea.temperature.area_1=280 K", "the unit 'K' is wrong"),
    ],
)
def test_the_impossible_is_refused(setting, cause):
    with pytest.raises(InputError, match=cause):
        load("reference", setting)


@pytest.mark.parametrize(
    ("key", "written", "expected"),
    [
        ("multspec.cod.natural_mortality", "0.24 /year", 0.02),
        ("vpa.cod.natural_mortality", {"value": [0.02], "unit": "1/month"}, [0.24]),
        ("hermod.growth.weight_at_35_cm", "350 g", 0.35),
        ("hermod.fishing.lengths", ["250 mm", 35], [25, 35]),
        ("hermod.fishing.first_quota", "5000 t", 5),
        ("hermod.migration.east", "30 %", 0.3),
        ("checkpoints.every", "2 years", 24),
    ],
)
def test_a_unit_of_the_right_kind_is_converted(key, written, expected):
    assert Keys(load_run("reference", {key: written})).described[key].value == expected


@pytest.mark.parametrize(
    ("key", "table", "said"),
    [
        ("sea.temperature.anomalies", "year,anomaly_degC\n92,1\n93,1", "92-93, .* 1992-2012"),
        ("sea.temperature.anomalies", "year,anomaly_degC\n1993,6", "line 2.*6 is unlikely"),
        ("cod.fishing.catches", "year,catch_kt\n1993,60000", "line 2.*60000 is unlikely"),
        ("cod.start.file", f"{STOCK}93,1,3,100,40,0.6", "has 93, outside"),
        ("cod.start.file", f"{STOCK}1992,10,4,100,50,0.001", "line 3.*condition of 0.0008"),
    ],
)
def test_an_unlikely_table_is_named(tmp_path, key, table, said):
    (file := tmp_path / "own.csv").write_text(table)
    (warning,) = run_warnings(load_run("multspec-alone", {f"multspec.{key}": file}))
    assert re.search(f"own.csv.*{said}", warning)


def test_a_start_table_in_grams_is_refused(tmp_path):
    (file := tmp_path / "own.csv").write_text(STOCK.replace("100,40,0.6", "1,40,600"))
    with pytest.raises(InputError, match=r"line 2, column 'weight_kg'.*Weights are in kg"):
        simulate("multspec-alone", {"multspec.cod.start.file": file})


@pytest.mark.parametrize(
    ("run", "settings", "said"),
    [
        ("minke-alone", "minke.hunt.recorded=[[1993,213000]]", "recorded: in 1993 .* 213,000 ani"),
        ("minke-alone", "minke.hunt.rate=0.9", "minke.hunt.rate: in 1995"),
        ("harp-seal-alone", "harp-seal.hunt.recorded=[[1993,1e6,0]]", "pups, .* 1,000,000"),
        ("iceland-a", "whales.fin.catch=50000", "whales.fin.catch: in 1995 .* 50,000"),
        ("iceland-a", "cod.fishery.first_catches=[5000]", "first_catches: in 1995 .* 5,000 kt"),
        ("hermod-alone", "hermod.recruitment.maximum=1e8", "more than its start.largest_biomass"),
    ],
)
def test_the_run_warns_once_of_what_the_stock_cannot_be(run, settings, said, caplog):
    simulate(load(run, f"years=4; {settings}"))
    (warning,) = caplog.messages
    assert re.search(said, warning)
