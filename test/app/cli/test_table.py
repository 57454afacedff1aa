"""`triqs-anacont table`, on functions whose figures are known in closed form."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from closed_forms import fermionic, noisy

from triqs_anacont import Matsubara, continue_chi, continue_gf, load
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
FIGURES = [name + ending for name in ("Z", "im_sigma0", "A0", "gap") for ending in ("", "_deviation")] + ["chi2"]
QUICK = "--method", "pade", "--pade-points", 6


def semicircle(z):
    return 2 * (z - np.sqrt(z - 1) * np.sqrt(z + 1))


def sigma(z):
    """Its slope at ω = 0 is 2 - 4/√3, so Z = 1/(4/√3 - 1)."""
    return (semicircle(z - 2) + semicircle(z + 2)) / 2


def write(file, function, beta=20, noise=1e-5):
    z = fermionic(beta, 100)
    values = noisy(function(z), noise)
    Path(file).parent.mkdir(exist_ok=True)
    np.savetxt(file, np.c_[z.imag, values.real, values.imag])
    return file


def full(function, seed=0):
    half = noisy(function(fermionic(20, 60)), 1e-5, seed)[:, None, None]
    return Matsubara(np.r_[half[::-1].conj(), half], 20, indices=range(-60, 60))


@pytest.fixture
def table(command):
    def call(*arguments, status=0):
        call.done = command("table", "-o", "t.csv", "--overwrite", *arguments)
        assert call.done.status == status, call.done.err
        with open("t.csv", encoding="utf-8", newline="") as text:
            return list(csv.DictReader(text))

    return call


def filled(row):
    return [name for name in FIGURES if row[name]]


def test_a_series_of_temperatures_in_folders(table):
    files = [write(f"b{beta}/sigma.dat", sigma, beta) for beta in (10, 40)]
    rows = table(*files)
    assert [(row["file"], float(row["beta"])) for row in rows] == [
        (files[0], pytest.approx(10)),
        (files[1], pytest.approx(40)),
    ]
    for row in rows:
        assert float(row["Z"]) == pytest.approx(1 / (4 / np.sqrt(3) - 1), abs=min(0.02, 3 * float(row["Z_deviation"])))
        assert -3 * float(row["im_sigma0_deviation"]) <= float(row["im_sigma0"]) <= 0
        assert filled(row) == ["Z", "Z_deviation", "im_sigma0", "im_sigma0_deviation", "chi2"]
    head, first, *_ = table.done.out.splitlines()
    assert first[head.index("Z ") :].startswith(f"{float(rows[0]['Z']):.4g} ")


def test_a_metal_an_insulator_and_a_pole_in_sigma(table):
    metal, insulator, mott = table(
        write("G_metal.dat", semicircle), write("G_gap.dat", sigma), write("sigma.dat", lambda z: 1 / z)
    )
    assert float(metal["A0"]) == pytest.approx(2 / np.pi, abs=3 * float(metal["A0_deviation"]))
    assert (metal["gap"], metal["Z"]) == ("0.0", "")
    assert float(insulator["gap"]) == pytest.approx(2, abs=3 * float(insulator["gap_deviation"]))
    assert filled(mott) == ["chi2"]


def test_data_and_every_stored_form_give_what_run_reports(table, command):
    write_objects("in.h5", {"Sigma_iw": Blocks({"up": full(sigma), "dn": full(lambda z: sigma(z) / 2, 1)})})
    shutil.copy("in.h5", "both.h5")
    for arguments in ("in.h5",), ("in.h5", "-o", "out.dat"), ("both.h5", "--in-place"):
        assert command("run", *arguments, "--frequencies", 40).status == 0
    raw = table("in.h5", "both.h5", "--frequencies", 40)
    stored = table("in_anacont.h5", "out.dat", "out_spectrum.dat", "both.h5")
    assert [row["path"] for row in raw[::2] + stored[::2]] == ["Sigma_iw"] * 2 + ["Sigma_w", "", "Sigma_w"]
    for row in raw + stored:
        report = load("in_anacont.h5")[row["block"]].report
        assert len(filled(row)) == 5
        assert [float(row[name]) for name in filled(row)] == pytest.approx([report[n].real.item() for n in filled(row)])
    assert "options do not apply" in table("in_anacont.h5", "--error", 1)[0]["warnings"]
    assert table("in_anacont.h5", "Sigma_w/dn")[0]["Z"] == stored[1]["Z"]


def test_the_last_iterations_and_a_drift_that_stays_with_the_stored_result(table, command):
    shares = 0.2, 1, 1, 1
    write_objects("in.h5", {f"it{n}/Sigma_iw": full(lambda z, s=s: s * sigma(z), n) for n, s in enumerate(shares)})
    ((first,), (last,)) = table("in.h5", "--iteration", 0), table("in.h5", "--last", 3)
    assert (first["path"], last["path"], last["warnings"]) == ("it0/Sigma_iw", "it3/Sigma_iw", "")
    for row, share in (first, 0.2), (last, 1):
        assert abs(float(row["Z"]) - 1 / (1 + share * (4 / 3**0.5 - 2))) < 3 * float(row["Z_deviation"])
    assert command("run", "in.h5", "--last", 2, "--iteration", 1).err.count("still change") == 1
    for (row,) in table("in.h5", "--last", 2, "--iteration", 1), table("in_anacont.h5"):
        assert row["warnings"].count("it0/Sigma_iw to it1/Sigma_iw still change") == 1


def test_paths_and_an_average(table, command):
    for file in "a.h5", "b.h5":
        write_objects(file, {"G_iw": full(semicircle), "Sigma_iw": Blocks({"up": full(sigma), "dn": full(sigma, 1)})})
    rows = table("a.h5", "b.h5", "Sigma_iw", "--average", "all", *QUICK)
    assert [row["file"] for row in rows] == ["a.h5"] * 2 + ["b.h5"] * 2
    assert len({row["Z"] for row in rows}) == 1
    assert command("run", "a.h5", "G_iw", "Sigma_iw", *QUICK).status == 0
    rows = table("a_anacont.h5", "b.h5:G_iw")
    assert [(row["path"], row["kind"]) for row in rows] == [("G_w", "gf"), *[("Sigma_w", "sigma")] * 2, ("G_iw", "gf")]


def test_a_function_of_k_has_its_indirect_gap_and_chi_only_its_misfit(table):
    z = fermionic(20, 60)[:, None]
    bands = (semicircle(z - [2, 3]) + semicircle(z - [-3, -2])) / 2
    result = continue_gf(Matsubara(noisy(bands, 1e-5), 20, k_resolved=True))
    result.save("k.h5")
    nu = z[:, 0] - z[0, 0]
    continue_chi(Matsubara(noisy(-(semicircle(nu - 2) - semicircle(nu + 2)).real, 1e-5), 20, "boson")).save("chi.h5")
    of_k, chi = table("k.h5", "chi.h5")
    assert (of_k["k_points"], float(of_k["A0"])) == ("2", pytest.approx(result.report["A0"].real.mean()))
    assert float(of_k["gap"]) == pytest.approx(2, abs=3 * float(of_k["gap_deviation"]))
    assert float(of_k["gap"]) < result.report["gap"].min()
    assert filled(chi) == ["chi2"]


def test_cross_blocks_of_chi_have_no_figures_of_a_fermion(table):
    nu = fermionic(20, 60) - fermionic(20, 1)
    chi = (semicircle(nu + 2) - semicircle(nu - 2)).real
    pairs = {(a, b): Matsubara(noisy(chi * (1 if a == b else 0.3), 1e-5), 20, "boson") for a in "xy" for b in "xy"}
    continue_chi(pairs).save("pairs.h5")
    assert {row["block"]: filled(row) for row in table("pairs.h5")} == {f"{a}/{b}": ["chi2"] for a, b in pairs}


def test_names_stay_text(table):
    risky, harmless = ["=cmd()", "+1", "-x", "@a", "1e5", "007", "1-2", " =1", "'q"], ['a,"b"', "é\n軌道\x1b[2J", "12"]
    write_objects("a.h5", {"Sigma_iw": Blocks(dict.fromkeys(risky + harmless, full(lambda z: 1 / (z + 1j))))})
    Path("a.h5").rename("=1,\n.h5")
    rows = table("=1,\n.h5", *QUICK)
    assert [row["block"] for row in rows] == [f"'{name}" for name in risky] + harmless
    assert {row["file"] for row in rows} == {"'=1,\n.h5"}
    assert float(rows[0]["im_sigma0"]) == pytest.approx(-1, abs=0.01)
    lines = table.done.out.split("\n")[: len(rows) + 1]
    assert all(line.isprintable() for line in lines)
    assert {line.index("sigma") + 2 * ("軌" in line) for line in lines[1:]} == {lines[0].index("kind")}


def test_a_file_that_fails_stops_no_other(table):
    Path("junk.dat").write_text("no numbers")
    rows = table("absent.h5", "junk.dat", write("sigma.dat", sigma), "absent.dat", *QUICK, status=1)
    assert [row["file"] for row in rows] == ["sigma.dat"]
    *causes, summary = table.done.err.splitlines()
    assert all(name in line for name, line in zip(("absent.h5", "junk.dat", "absent.dat"), causes, strict=True))
    assert "3 of 4" in summary
    assert table("absent.dat", status=1) == rows, "an empty table replaces nothing"


def test_no_input_and_no_earlier_table_is_replaced(command):
    files = write("sigma_a.dat", sigma), write("sigma_b.dat", sigma)
    before = Path(files[1]).read_text()
    assert "is an input file" in command("table", *files, "-o", files[1], "--overwrite").err
    assert "is an input file" in command("table", files[0], "--bins", "*_b.dat", "-o", files[1], "--overwrite").err
    assert "--overwrite" in command("table", files[0], "-o", files[1]).err
    assert "must end as text" in command("table", files[0], "-o", "t.h5").err
    assert Path(files[1]).read_text() == before
