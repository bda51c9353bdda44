import numpy as np
import pytest

from coupler import InputError, load_run, simulate, total
from coupler.runfile.run import run_from_table

TAIL = (
    "1.0 capelin\n1.0 herring\n0.2 polar cod\n{} cod\n{} other\n{} TJ/sq.naut.mile\n0.95\n50 kJ/g\n"
)
FILES = {
    "parwhale": "0.0583 mortality pr month, age = 0\n0.0075 age > 0\n2.5 % default catch\n"
    + "20 " * 12
    + "energy requirement, W/(kg**0.75)\n"
    + "0 " * 7
    + "0.95 " * 14
    + "*\nreproductivity\n\n5.0 kJ/g\n"
    + "0.02 " * 8
    + "* ktonnes\n"
    + TAIL.format(0.05, 0.1, 0.01),
    "parseal": "0.025\n0.0083\n0.3 areas 1 & 2\n29.2 % age = 0\n3.2 %\n"
    "5 5 5 5 5 10 50 50 50 5 5 5 * energy\n0 0 0 0 0 0.1 0.5 0.94 0.94 0.94 * 10 ages\n5.0\n"
    + "0.02 " * 7
    + "*\n"
    + TAIL.format(0.2, 0.8, 0.2),
    "Data/min-stock": "1991" + " 1" * 21 + "\n1992" + " 1000" * 21 + "\n1992" + " 2" * 21,
    "Data/harp-stock": "1992" + " 40000" * 10,
    "Data/min-catch": "1993 100\n",
    "Data/harp-catch": "1993 2000 500\n",
    "Data/min-mig": "5 0 3 0.5\n7 3 6 0.2\n9 3 0 1\n9 6 0 1\n",
    "Data/harp-mig-1": "6 5 7 0.8\n12 7 5 1\n2 2 5 1\n",
    "Data/harp-mig-2": "1 5 2 0.5\n2 2 5 1\n6 5 7 0.8\n12 7 5 1\n",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Data").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_whales_from_the_files(alone, folder):
    results = alone("minke", {"original_files": folder, "processes.feedback": False}, years=2)
    stock = total(results["whale_number"])
    assert stock[0] == pytest.approx(1000 * np.exp(-0.0583) + 20_000 * np.exp(-0.0075))
    assert results["whale_presence"][7, 2] == pytest.approx(stock[6] / 2)
    assert results["whale_presence"][9, 5] / results["whale_presence"][9, 2] == pytest.approx(0.25)
    assert results["whale_catch"][[8, 20]] == pytest.approx([100, 0.025 * stock[19]])


def test_seals_from_the_files(alone, folder):
    results = alone("harp-seal", {"original_files": folder, "invasions.years": [1994]}, years=2)
    assert results["seal_number"].shape[1:] == (2, 10)
    assert results["seal_presence"][0] == pytest.approx([0, 0, 0, 0, 80_000, 0, 320_000])
    assert results["seal_catch"][5] == pytest.approx(2500)
    assert results["seal_pup_catch"][17] == pytest.approx(0.292 * results["seal_births"][17])
    assert np.flatnonzero(results["seal_presence"][:, 1]).tolist() == [15]


def test_parseal_gives_the_bundled_1993_seals(folder):
    read = load_run("harp-seal-alone", {"harp-seal.original_files": folder}).as_table()
    bundled = load_run("seals-1993").as_table()
    for table in ("rates", "energy", "diet", "suitability", "feedback", "processes"):
        assert read["harp-seal"][table] == bundled["harp-seal"][table]


def test_the_files_are_read_in_a_sea_with_other_area_sizes(folder):
    keys = {"minke.original_files": folder, "multspec.sea.area_size": [5e4] * 7}
    for run in (load_run("reference", keys), load_run("reference").changed(keys)):
        assert run.components["minke"].parameters.suitability.cod == 0.05


def test_a_stated_key_wins_and_the_resolved_run_needs_no_files(folder):
    keys = {"harp-seal.original_files": folder, "harp-seal.hunt.rate": 0.018, "years": 2}
    run = load_run("harp-seal-alone", keys)
    assert run.components["harp-seal"].parameters.hunt.rate == 0.018
    later = load_run("harp-seal-alone").changed({"harp-seal.original_files": folder})
    assert later.components["harp-seal"].parameters.hunt.rate == pytest.approx(0.032)
    (folder / "parseal").unlink()
    again = run_from_table("again", run.as_table())
    assert np.array_equal(simulate(again)["seal_number"], simulate(run)["seal_number"])


def test_files_as_dos_and_fortran_write_them(folder):
    (folder / "Data/harp-catch").write_bytes(b"\r\n 1993\t2.0D3 5E2*note 7\r\n\x1a")
    run = load_run("harp-seal-alone", {"harp-seal.original_files": folder})
    assert run.components["harp-seal"].parameters.hunt.recorded == [(1993, 2000, 500)]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("parseal", "0.0083", "0,0083", "parseal, line 2: '0,0083' is not a number"),
        ("parseal", "0.0083", "-0.0083", "line 2: -0.0083 is negative"),
        ("parseal", "0.0083", "1e999", "line 2: 1e999 is too large"),
        ("parseal", "0.0083", "nan", "found 16 lines of numbers.*Line 2 has none"),
        ("parseal", "29.2", "129.2", "line 4: catch0 / 100: must be less than or equal to 1"),
        ("parseal", "5 10 50", "5 50", r"line 6: expected 12 numbers \(ereq\), but found 11"),
        ("parseal", "0.95\n", "1\n", "line 16: flev: must be less than 1"),
        ("parseal", "50 kJ/g\n", "", "found 16 lines of numbers, not the 17"),
        ("parseal", "kJ/g\n", "\n7\n", "line 18: there are numbers after the last"),
        ("Data/harp-stock", "1992 40000", "1992", "harp-stock, line 1: expected 11 numbers"),
        ("Data/harp-stock", "1992", "1992.5", "the year must be a whole number"),
        ("Data/harp-stock", "1992 40000", "1992 1e30", "more than the limit"),
        ("Data/harp-catch", "1993", "l993", "'l993' is not a number"),
        ("Data/harp-catch", "\n", "\n1993 1 1", "line 2: the year 1993 is there twice"),
        ("Data/harp-mig-1", "6 5 7", "13 5 7", "the month must be a whole number from 1 to 12"),
        ("Data/harp-mig-1", "6 5 7", "6 0 7", "an area must be a whole number from 1 to 7"),
        ("Data/harp-mig-2", "12 7 5 1", "6 5 6 0.3", "line 4: the shares from area 5 in month 6"),
    ],
)
def test_a_fault_names_the_file_and_the_line(folder, name, old, new, cause):
    (folder / name).write_text(FILES[name].replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        load_run("harp-seal-alone", {"harp-seal.original_files": folder})


def test_a_missing_file_is_named(folder):
    (folder / "Data/min-mig").unlink()
    with pytest.raises(InputError, match="there is no file 'min-mig'"):
        load_run("minke-alone", {"minke.original_files": folder})
