"""`dos` and `bands` on a square lattice with three orbitals, two of them degenerate, and a Σ in closed form."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from closed_forms import distance, fermionic, gaussian, noisy
from matplotlib import pyplot
from numpy.testing import assert_allclose

from triqs_anacont import Matsubara, archive, continue_sigma, plot
from triqs_anacont._io.hdf5.encode import Blocks, RealFrequency
from triqs_anacont._io.hdf5.nodes import numbers
from triqs_anacont._io.hdf5.write import write_objects

LAST = "DMFT_results/last_iter"
BETA, MU, DC, FERMI, HOPPING, EDGE, ETA = 20.0, 0.3, 1.5, 7.0, 0.25, 12, 0.1
LEVELS = np.array([0.0, 0.0, 0.4])
OMEGA = np.linspace(-6, 6, 241)
SPINS = ("up", "down")
PATH = "G 0 0 0, X 0.5 0 0, M 0.5 0.5 0"
MESH = np.indices((EDGE, EDGE)).reshape(2, -1) / EDGE


def sigma(z):
    return DC + 0.4 * gaussian(z, -2.0, 0.6) + 0.4 * gaussian(z, 2.0, 0.6)


def energies(kx, ky):
    return LEVELS - 2 * HOPPING * (np.cos(2 * np.pi * kx) + np.cos(2 * np.pi * ky))[:, None]


def green(z, k=MESH, eta=0.0, mu=MU):
    """Of one spin: (z, k, orbital)."""
    return 1 / ((z + 1j * eta + mu + DC - sigma(z))[:, None, None] - energies(*k))


def exact(omega=OMEGA, k=MESH, mu=MU):
    return -green(omega + 0j, k, ETA, mu).imag / np.pi


def on_matsubara(positive):
    indices = np.arange(-len(positive), len(positive))
    return Matsubara(np.concatenate([positive[::-1].conj(), positive]), BETA, indices=indices)


def by_spin(function):
    return Blocks({f"{spin}_0": function for spin in SPINS})


def measured_sigma(seed=0):
    return noisy(sigma(fermionic(BETA, 200)), 1e-4, seed)


def real_sigma():
    return by_spin(RealFrequency(OMEGA, sigma(OMEGA + 0j)[:, None, None] * np.eye(3)))


def dft_input():
    count, shell = EDGE**2, {"atom": 0, "sort": 0, "l": 2, "dim": 3}
    sizes = {"n_k": count, "n_shells": 1, "n_corr_shells": 1, "n_inequiv_shells": 1, "energy_unit": 1.0}
    flags = dict.fromkeys(("k_dep_projection", "SP", "SO", "symm_op", "use_rotations", "charge_below"), 0)
    iw = fermionic(BETA, 2000)
    return {
        **sizes,
        **flags,
        "density_required": float(3 + 4 * green(iw).mean(axis=1).real.sum() / BETA),
        "shells": [shell],
        "corr_shells": [shell | {"SO": 0, "irep": 0}],
        "corr_to_inequiv": [0],
        "inequiv_to_corr": [0],
        "rot_mat": [np.eye(3) + 0j],
        "rot_mat_time_inv": [0],
        "n_orbitals": np.full((count, 1), 3),
        "proj_mat": np.tile(np.eye(3) + 0j, (count, 1, 1, 1, 1)),
        "bz_weights": np.full(count, 1 / count),
        "hopping": (energies(*MESH)[:, None, :, None] * np.eye(3)) + 0j,
    }


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """`square_hr.dat`; `lattice.h5` with only dft_input; and `dmft.h5`, as solid_dmft leaves it."""
    monkeypatch.setattr("triqs_anacont._app.cli._run.has_display", lambda: False)
    cells = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]
    rows = [
        f"{x} {y} 0 {i + 1} {j + 1} {(i == j) * (-HOPPING if x or y else FERMI + LEVELS[i])} 0"
        for x, y in cells
        for j, i in np.ndindex(3, 3)
    ]
    (tmp_path / "square_hr.dat").write_text("\n".join(["square lattice", "3", "5", "1 1 1 1 1", *rows, ""]))
    write_objects(tmp_path / "lattice.h5", {"dft_input": dft_input()})
    local = noisy(green(fermionic(BETA, 200)).mean(axis=1), 1e-4)
    iteration = {
        "Sigma_freq_0": by_spin(on_matsubara(measured_sigma()[:, None, None] * np.eye(3))),
        "Gimp_freq_0": by_spin(on_matsubara(local[:, :, None] * np.eye(3))),
        "chemical_potential_pre": -1.0,
        "chemical_potential_post": MU,
        "DC_pot": [dict.fromkeys(SPINS, DC * np.eye(3))],
    }
    write_objects(tmp_path / "dmft.h5", {"dft_input": dft_input(), LAST: iteration})


@pytest.fixture
def stored(tmp_path):
    """The exact Σ(ω) in `dmft.h5`, so that nothing is continued."""
    write_objects(tmp_path / "dmft.h5", {f"{LAST}/Sigma_Refreq_0": real_sigma()})


def table(file):
    with open(file) as text:
        labels = next(json.loads(line.partition(":")[2]) for line in text if line.startswith("# columns:"))
    return dict(zip(labels, np.loadtxt(file).T, strict=True))


def test_an_archive_needs_no_option(command, tmp_path):
    run = command("dos", "dmft.h5")
    assert run.status == 0
    for words in ("Sigma_freq_0, continued now", "0.3 (dmft.h5:", "chemical_potential_post", "1.5 (dmft.h5:"):
        assert words in run.out
    assert "double counting" not in run.err
    assert (tmp_path / "dmft_dos.png").read_bytes().startswith(b"\x89PNG")


def test_a_result_of_run_brings_its_uncertainty_and_what_lay_beside_its_input(command):
    assert command("run", "dmft.h5", "-o", "continued.h5").status == 0
    arguments = "dos", "lattice.h5", "--sigma", "continued.h5", "--eta", ETA, "--window", -6, 6, "--points", len(OMEGA)
    run = command(*arguments, "-o", "a.dat", "-o", "a.h5")
    assert run.status == 0
    assert "as stored" in run.out
    found, truth = table("a.dat"), exact().mean(axis=1)
    assert distance(found["A"], 2 * truth.sum(axis=1)) < 0.05
    assert distance(found["A down [2]"], truth[:, 2]) < 0.05
    assert np.mean(np.abs(found["A"] - 2 * truth.sum(axis=1)) < 2 * found["error"]) > 0.7
    with h5py.File("a.h5") as root:
        assert_allclose(-numbers(root, "G_loc_w/up/data")[:, 2, 2].imag / np.pi, found["A up [2]"], atol=1e-12)
        assert_allclose(root["G_loc_w_report/total_uncertainty"], found["error"])
    assert plot.load("a.h5").blocks == list(SPINS)
    assert command("plot", "a.h5", "-o", "a.png").status == 0
    assert "double counting" in command(*arguments, "--mu", MU + 0.5, "-o", "a.png").err


def test_a_result_of_a_script_finds_its_input_by_its_data(command):
    continue_sigma(archive.read("dmft.h5", f"{LAST}/Sigma_freq_0")).save("mine.h5")
    done = command("dos", "dmft.h5", "--sigma", "mine.h5", "-o", "dos.dat")
    assert done.status == 0, done.err
    assert f"{MU} (dmft.h5:{LAST}/chemical_potential_post)" in done.out
    with h5py.File("mine.h5", "a") as root:
        root["Sigma_w/up_0/data"][()] *= 1.001
    done = command("dos", "dmft.h5", "--sigma", "mine.h5", "--mu", MU, "--double-counting", DC, "-o", "other.dat")
    assert "changed after its report" in done.err


def test_the_input_of_a_result_is_found_by_its_name_and_its_data(command, tmp_path):
    (tmp_path / "private").mkdir()
    shutil.move("dmft.h5", "private")
    assert command("run", "private/dmft.h5", "-o", "private/continued.h5").status == 0
    options = "--sigma", tmp_path / "private/continued.h5", "--points", 11, "--overwrite"
    assert "0.3 (" in command("dos", tmp_path / "lattice.h5", *options, "-o", "a.dat", "-o", "a.h5").out
    for file in ("a.dat", "a.h5"):
        assert b"private" not in (tmp_path / file).read_bytes()
        assert tmp_path.name.encode() not in (tmp_path / file).read_bytes()

    shutil.move("private/dmft.h5", ".")
    write_objects(
        "dmft.h5", {f"{LAST}/Sigma_freq_0": by_spin(on_matsubara(measured_sigma(1)[:, None, None] * np.eye(3)))}
    )
    assert "found no chemical potential" in command("dos", "lattice.h5", *options, "-o", "a.dat").err


def test_a_file_that_is_read_beside_the_hoppings_is_an_input(command, tmp_path):
    rows = (tmp_path / "square_hr.dat").read_text().splitlines()[4:]
    shifts = [f"{' '.join(row.split()[:5])}\n1\n0 0 0\n" for row in rows]
    (tmp_path / "square_wsvec.dat").write_text("".join(["# no shifts\n", *shifts]))
    run = command("dos", "square_hr.dat", "--sigma", "none", "-o", "square_wsvec.dat", "--overwrite")
    assert "is an input file" in run.err


@pytest.mark.usefixtures("stored")
def test_a_stored_sigma_gives_the_exact_sum(command):
    run = command("dos", "dmft.h5", "--eta", ETA, "-o", "a.dat")
    assert "Sigma_Refreq_0, as stored, without an uncertainty" in run.out
    assert_allclose(table("a.dat")["A"], 2 * exact().mean(axis=1).sum(axis=1), atol=1e-9)
    assert "continued now" in command("dos", "dmft.h5", "--anew", "--points", 11, "-o", "b.dat").out


@pytest.mark.usefixtures("stored")
@pytest.mark.parametrize(("until", "field"), [(0, 0.2), (3, 0.0)])
def test_the_magnetic_field_is_applied_while_it_was_on(command, until, field):
    parameters = {"h_field": 0.2, "h_field_it": until}
    write_objects("dmft.h5", {"DMFT_input/general_params": parameters, "DMFT_results/iteration_count": 4})
    assert command("dos", "dmft.h5", "--eta", ETA, "-o", "a.dat", "-o", "a.png").status == 0
    for spin, sign in zip(SPINS, (1, -1), strict=True):
        assert_allclose(table("a.dat")[f"A {spin}"], exact(mu=MU + sign * field).mean(axis=1).sum(axis=1), atol=1e-9)


def test_what_is_missing_is_asked_for(command):
    assert "--sigma" in command("dos", "lattice.h5").err
    assert "--sigma" in command("dos", "square_hr.dat").err
    write_objects("sigma.h5", {"it=9/Sigma_w": by_spin(RealFrequency(OMEGA, np.zeros((len(OMEGA), 3, 3))))})
    write_objects("sigma.h5", {"it=10/Sigma_w": real_sigma()})
    assert "--hamiltonian" in command("dos", "sigma.h5").err
    arguments = "dos", "lattice.h5", "--sigma", "sigma.h5", "--eta", ETA, "-o", "a.dat"
    assert "--mu" in command(*arguments).err
    write_objects("sigma.h5", {"it=10/mu": MU})
    assert "--double-counting" in command(*arguments).err
    assert "has 9, 10" in command(*arguments, "--iteration", 3).err
    write_objects("lattice.h5", {"user_data/dc_imp": [dict.fromkeys(SPINS, DC * np.eye(3))]})
    assert "lattice.h5:user_data/dc_imp" in command(*arguments).out
    assert_allclose(table("a.dat")["A"], 2 * exact().mean(axis=1).sum(axis=1), atol=1e-9)
    write_objects("sigma.h5", {"it=10/Sigma_other_w": real_sigma()})
    assert "--sigma sigma.h5:PATH" in command(*arguments, "--overwrite").err


def test_a_text_sigma_on_a_wannier_hamiltonian(command):
    values = measured_sigma()
    np.savetxt("sigma.dat", np.column_stack([fermionic(BETA, 200).imag, values.real, values.imag]))
    inputs = "square_hr.dat", "--sigma", "sigma.dat", "--shells", 0, 1, 2, "--mu", FERMI + MU + DC, "--k-mesh", EDGE
    run = command("dos", *inputs, "--eta", ETA, "--window", -6, 6, "--points", len(OMEGA), "-o", "a.dat")
    assert "assumed" in run.out
    assert distance(table("a.dat")["A"], exact().mean(axis=1).sum(axis=1)) < 0.05


def test_each_impurity_has_its_own_sigma_and_double_counting(command):
    shifts = 0.0, 1.0, -2.0
    write_objects("sigma.h5", {f"S{at}": RealFrequency(OMEGA, sigma(OMEGA + 0j) + s) for at, s in enumerate(shifts)})
    inputs = "square_hr.dat", "--k-mesh", EDGE, *(f"--sigma=sigma.h5:S{at}" for at in range(3)), "--mu", FERMI + MU
    inputs += "--double-counting", *np.add(DC, shifts), "--eta", ETA, "-o", "a.dat"
    assert "--shells" in command("dos", *inputs).err
    assert command("dos", *inputs, "--shells", 0, 1, 2).status == 0
    assert_allclose(table("a.dat")["A"], exact().mean(axis=1).sum(axis=1), atol=1e-9)


@pytest.mark.usefixtures("stored")
def test_with_a_display_a_window_is_shown(command, monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr("triqs_anacont._app.cli._run.has_display", lambda: True)
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(len(pyplot.gcf().axes)))
    pyplot.switch_backend("agg")
    assert command("dos", "dmft.h5").status == 0
    pyplot.close("all")
    assert shown == [2]
    assert not list(tmp_path.glob("*.png"))


def test_the_bare_spectrum(command):
    assert command("dos", "lattice.h5", "--sigma", "none", "--eta", ETA, "-o", "a.dat", "-o", "a.h5").status == 0
    found = table("a.dat")
    bare = 1 / (found["omega"][:, None, None] + 1j * ETA - energies(*MESH))
    assert_allclose(found["A"], -bare.mean(axis=1).sum(axis=1).imag / np.pi, atol=1e-9)
    assert command("plot", "a.h5", "-o", "a.png").status == 0
    assert command("bands", "square_hr.dat", "--sigma", "none", "--mu", FERMI, "--k-path", PATH).status == 0


@pytest.mark.usefixtures("stored")
@pytest.mark.slow
def test_bands_along_a_path(command):
    inputs = "bands", "dmft.h5", "--hamiltonian", "square_hr.dat", "--k-path", PATH, "--eta", ETA, "--orbitals"
    assert command(*inputs, "--window", -1, 1, "--points", 41, "-o", "a.dat", "-o", "a.h5", "-o", "a.svg").status == 0
    found = {label: column.reshape(-1, 41) for label, column in table("a.dat").items()}
    along = found["k"][:, 0] / found["k"].max()
    truth = exact(found["omega"][0], (np.minimum(along, 0.5), np.maximum(along - 0.5, 0)))
    assert_allclose(found["A"].T, 2 * truth.sum(axis=2), atol=1e-8)
    assert_allclose(found["A up [2]"].T, truth[..., 2], atol=1e-8)
    with h5py.File("a.h5") as root:
        assert_allclose(-numbers(root, "G_k_w/down_2/data").imag / np.pi, truth[..., 2], atol=1e-8)
        assert_allclose(root["G_k_w_report/bare_bands"][0, 0], LEVELS - 4 * HOPPING - MU)
    assert "wrong by that much" in command(*inputs, "--mu", MU + 0.5, "--points", 3, "-o", "c.dat").err
    assert not command(*inputs, "-o", "b.dat").err
    omega = table("b.dat")["omega"]
    assert -5 < omega.min() < -0.8
    assert 0.8 < omega.max() < 5


@pytest.mark.usefixtures("stored")
def test_a_cut(command):
    inputs = "bands", "dmft.h5", "--hamiltonian", "square_hr.dat", "--eta", ETA, "--k-mesh", 9
    assert (
        command(*inputs, "--cut", -0.25, "--plane", "0 0 0, 1/2 0 0, 0 1 0", "-o", "a.dat", "-o", "a.png").status == 0
    )
    found = table("a.dat")
    assert (found["k1"].max(), found["k2"].max()) == (0.5, 1)
    assert_allclose(found["A"], 2 * exact(np.array([-0.25]), (found["k1"], found["k2"]))[0].sum(axis=1), atol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("dos", "-o", "a.gif"), "must end as a picture"),
        (("dos", "-o", "dmft.h5"), "is an input file"),
        (("dos", "-o", "a.png", "-o", "./a.png"), "twice"),
        (("dos", "-o", "absent/a.png"), "does not exist"),
        (("dos", "-o", "old.dat"), "--overwrite"),
        (("dos", "-o", "old.h5"), "is never replaced; write to another file with -o"),
        (("dos", "--sigma", "absent.h5"), "no such file"),
        (("dos", "--sigma", "Sigma_freq_0"), f"try {LAST}/Sigma_freq_0"),
        (("dos", "--sigma", "none", "--in-place"), "holds the self-energy"),
        (("dos", "--window", 1, 0), "MIN below MAX"),
        (("dos", "--eta", -1), "--eta"),
        (("bands",), "--k-path"),
        (("bands", "--cut", "--window", 0, 1), "does not apply to a cut"),
        (("bands", "--plane", "0 0 0, 1 0 0"), "a corner and two edges"),
        (("bands", "--hamiltonian", "square_hr.dat", "--k-path", PATH, "--orbitals", "0,3"), "from 0 to 2"),
    ],
)
def test_mistakes_are_refused_before_the_work(command, tmp_path, arguments, words):
    (tmp_path / "old.dat").write_text("kept")
    write_objects("old.h5", {"G_loc_w": 1})
    run = command(arguments[0], "dmft.h5", *arguments[1:])
    assert run.status in (1, 2)
    assert words in run.err
    assert not run.out


def test_in_place_stores_what_the_scripts_of_solid_dmft_would(command, tmp_path):
    assert command("dos", "dmft.h5", "--in-place", "--eta", ETA, "-o", "a.dat").status == 0
    with h5py.File("dmft.h5") as root:
        assert "Sigma_maxent_0" in root[LAST]
        lattice, impurity = root[f"{LAST}/Alatt_maxent"], root[f"{LAST}/Aimp_maxent_0"]
        assert set(lattice) == {"mesh", "Alatt_w_line_fit", "Alatt_w_chi2_curvature"}
        assert_allclose(lattice["Alatt_w_line_fit/up"], table("a.dat")["A up"])
        assert set(impurity["Aimp_w_chi2_curvature"]) == {"up_0", "down_0"}
        weight = numbers(impurity, "Aimp_w_line_fit/up_0").sum(axis=2) * np.diff(impurity["mesh"])[0]
        assert_allclose(weight, np.eye(3), atol=0.03)
    before = (tmp_path / "dmft.h5").read_bytes()
    again = command("dos", "dmft.h5", "--in-place")
    assert "Aimp_maxent_0 exists; replace it with --overwrite" in again.err
    assert not again.out
    assert (tmp_path / "dmft.h5").read_bytes() == before

    # A further iteration, after the scripts were run with sum_spins.
    newer = by_spin(on_matsubara(measured_sigma(seed=1)[:, None, None] * np.eye(3)))
    summed = {"mesh": OMEGA, "Alatt_w_line_fit": {"total": OMEGA}}
    write_objects("dmft.h5", {f"{LAST}/Sigma_freq_0": newer, f"{LAST}/Alatt_maxent": summed})
    run = command("dos", "dmft.h5", "--in-place", "--overwrite", "-o", "a.dat")
    assert "has changed since" in run.err
    assert "continued now" in run.out
    with h5py.File("dmft.h5") as root:
        assert_allclose(root[f"{LAST}/Alatt_maxent/Alatt_w_line_fit/total"], table("a.dat")["A"])


@pytest.mark.triqs
@pytest.mark.usefixtures("stored")
def test_triqs_opens_all_that_is_written(command, triqs_archive):
    assert command("dos", "dmft.h5", "--in-place", "-o", "a.h5").status == 0
    inputs = "bands", "dmft.h5", "--hamiltonian", "square_hr.dat"
    assert command(*inputs, "--k-path", PATH, "--points", 5, "-o", "a.h5").status == 0
    assert command(*inputs, "--cut", "--k-mesh", 4, "-o", "cut.h5").status == 0
    with triqs_archive("dmft.h5", "r") as archive:
        impurity, lattice = (archive[LAST][name] for name in ("Aimp_maxent_0", "Alatt_maxent"))
    assert impurity["Aimp_w_line_fit"]["up_0"].shape == (3, 3, len(impurity["mesh"]))
    assert lattice["Alatt_w_chi2_curvature"]["down"].shape == OMEGA.shape
    with triqs_archive("a.h5", "r") as archive:
        assert archive["G_loc_w"]["up"].data.shape == (len(OMEGA), 3, 3)
        assert archive["G_loc_w_report"]["total"].shape == OMEGA.shape
        assert archive["G_k_w"]["up_1"].data.shape == archive["G_k_w_report"]["total"].shape
    with triqs_archive("cut.h5", "r") as archive:
        assert archive["G_k_w"]["up_1"].data.shape == (1, 16)


def test_the_files_of_dfttools(command, shared_data):
    inputs = shared_data / "srvo3_dfttools_lattice.h5", "--sigma", shared_data / "srvo3_dfttools_sigma_w.h5"
    assert "dmft_transp_input/dc_imp" in command("dos", *inputs, "--eta", 0.01).out
    assert command("bands", *inputs, "--points", 21).status == 0


def test_the_spectra_of_solid_dmft_are_replaced_only_on_request(command, shared_data):
    shutil.copyfile(shared_data / "srvo3_solid_dmft_hubbardI.h5", "svo.h5")
    assert "Sigma_Refreq_0, as stored" in command("dos", "svo.h5", "--points", 101).out
    assert "Aimp_maxent_0 exists" in command("dos", "svo.h5", "--in-place").err


def test_w2dynamics_knows_all_but_its_hamiltonian(command, shared_data):
    file = shared_data / "prnio2_w2dynamics.hdf5"
    assert "--hamiltonian" in command("dos", file).err
    with h5py.File(file) as root:
        np.save("hk.npy", root["start/h-mean/value"][0, 0, 0, 0].real + energies(*MESH)[:, 0])
    # This H(k) has the run's level, but not its bandwidth.
    assert "Weiss field has" in command("dos", file, "--hamiltonian", "hk.npy").err
    run = command("dos", file, "--hamiltonian", "hk.npy", "--points", 51, "--unchecked")
    assert run.status == 0
    assert "1.63078 (" in run.out


def test_help_loads_neither_matplotlib_nor_the_k_sum():
    code = "import sys, triqs_anacont._app.cli as c; c._parser('dos'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "triqs_anacont.lattice._spectra"} & set(modules)


@pytest.mark.parametrize("options", [["dos"], ["bands", "--k-path", PATH, "--hamiltonian", "square_hr.dat"]])
def test_a_filling_dopes_an_archive(options, command, stored, tmp_path):
    electrons = 3 + 4 * green(fermionic(BETA, 20000), mu=0.1).mean(axis=1).real.sum() / BETA
    run = command(options[0], "dmft.h5", *options[1:], "--filling", str(electrons), "-o", "out.h5")
    assert run.status == 0
    assert "electrons" not in run.err
    mu = next(line.split()[1] for line in run.out.splitlines() if line.startswith("  μ"))
    assert float(mu) == pytest.approx(0.1, abs=2e-3)
    assert "either" in command(options[0], "dmft.h5", "--filling", "2", "--mu", "0").err


@pytest.mark.usefixtures("stored")
def test_the_hoppings_beside_an_archive_are_integrated_with_its_zero_of_energy(command, tmp_path):
    inputs = "dmft.h5", "--hamiltonian", "square_hr.dat", "--eta", ETA
    assert "Integral over" in command("dos", *inputs, "--window", -1, 1, "--points", 5, "-o", "a.dat").out
    k = np.indices((200, 200)).reshape(2, -1) / 200
    assert_allclose(table("a.dat")["A"], 2 * exact(np.linspace(-1, 1, 5), k).mean(axis=1).sum(axis=1), rtol=0.01)
    assert "_hr.dat, with its .win" in command("transport", "dmft.h5").err
    (tmp_path / "square.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 6\nend unit_cell_cart\n")
    assert "µΩ cm" in command("transport", *inputs, "--beta", BETA).out


LATTICE_COMMANDS = {
    "dos": ("--eta", ETA, "--window", -3, 3, "--points", 31),
    "bands": ("--hamiltonian", "square_hr.dat", "--k-path", PATH, "--window", -3, 3, "--points", 5),
    "transport": ("--hamiltonian", "square_hr.dat", "--eta", 0.3),
}


@pytest.fixture(params=LATTICE_COMMANDS)
def numbers_of(request, command, tmp_path):
    """Run one of the three commands, and give its columns and what it printed."""
    (tmp_path / "square.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 4\nend unit_cell_cart\n")

    def call(*options):
        run = command(
            request.param, "dmft.h5", *LATTICE_COMMANDS[request.param], *options, "-o", "a.dat", "--overwrite"
        )
        assert run.status == 0, run.err
        assert "Sigma" not in run.err
        assert "without an uncertainty" not in run.out
        return np.loadtxt(tmp_path / "a.dat"), run.out

    return call


@pytest.mark.slow
@pytest.mark.parametrize("last", [(), ("--last", 3)])
def test_a_stored_sigma_gives_the_values_and_error_bars_of_a_fresh_one(numbers_of, command, tmp_path, last):
    local = green(fermionic(BETA, 200)).mean(axis=1)
    for number in (1, 2, 3):
        iteration = {
            "Sigma_freq_0": by_spin(on_matsubara(measured_sigma(number)[:, None, None] * np.eye(3))),
            "Gimp_freq_0": by_spin(on_matsubara(noisy(local, 1e-4, number)[:, :, None] * np.eye(3))),
            "chemical_potential_post": MU + 1e-3 * (number - 2),
            "DC_pot": [dict.fromkeys(SPINS, DC * np.eye(3))],
        }
        objects = {f"DMFT_results/it_{number}": iteration, LAST: iteration, "DMFT_results/iteration_count": number}
        write_objects(tmp_path / "dmft.h5", objects)
    fresh, printed = numbers_of(*last)
    assert "continued now" in printed
    assert (f"{MU:g} (the mean of 3 iterations" if last else f"{MU + 1e-3:g} (dmft.h5") in printed
    for destination, options in ((("-o", "continued.h5"), ("--sigma", "continued.h5")), (("--in-place",), ())):
        assert command("run", "dmft.h5", *last, *destination).status == 0
        found, printed = numbers_of(*options)
        assert "as stored" in printed
        assert_allclose(found, fresh, rtol=1e-6, atol=1e-9)
    assert "continued now" in numbers_of("--last", 2)[1]
    refused = command("dos", "dmft.h5", "--sigma", "continued.h5", "--last", 2, "-o", "b.dat")
    assert "--last averages Σ before it is continued" in refused.err


def test_a_result_in_text_is_said_to_bring_no_error_bars(command):
    assert command("run", "dmft.h5", f"{LAST}/Sigma_freq_0/up_0", "-o", "sigma.dat").status == 0
    run = command("dos", "lattice.h5", "--sigma", "sigma.dat", "--mu", MU, "--double-counting", DC, "-o", "a.dat")
    assert "as stored, without an uncertainty" in run.out
    assert "none of Σ" in run.out


@pytest.mark.parametrize("path", ["it{}/Sigma_iw", "Sigma_iw-{}"])
def test_the_last_iterations_of_a_script_are_averaged(command, path):
    functions = {path.format(number): on_matsubara(measured_sigma(number) + 0.04 * number) for number in range(3)}
    write_objects("own.h5", functions | {"user_data/mu": MU})
    options = "--last", 2, "--double-counting", DC, "--points", 31, "-o", "a.dat"
    printed = command("dos", "lattice.h5", "--sigma", "own.h5", *options).out
    # The last iteration, and the mean of all three, are 0.02 from this.
    assert float(re.search(r"Σ\(∞\) +([\d.]+)", printed)[1]) == pytest.approx(DC + 0.06, abs=0.01)


def test_a_group_stands_for_the_self_energy_in_it(command):
    groups = "U2/it0", "U2/it1", "U4/it7"
    write_objects("own.h5", {f"{each}/Sigma_iw": on_matsubara(measured_sigma(at)) for at, each in enumerate(groups)})
    continue_sigma(archive.read("own.h5", "U4/it7/Sigma_iw")).save("own.h5", "final/Sigma_w")
    options = "--mu", MU, "--double-counting", DC, "--points", 31, "-o", "a.dat", "--overwrite"
    for group, path in ("U2", "U2/it1/Sigma_iw"), ("U2/it0", "U2/it0/Sigma_iw"), ("final", "final/Sigma_w"):
        assert f"own.h5:{path}, " in command("dos", "lattice.h5", "--sigma", f"own.h5:{group}", *options).out


def test_a_result_of_the_first_release_says_what_it_lacks_as_the_command_does(command, recwarn):
    stored = f"{Path(__file__).parents[2] / 'data' / 'results_format1.h5'}:Sigma_w"
    run = command("dos", "square_hr.dat", "--sigma", stored, "--mu", FERMI, "--k-mesh", 6, "--unchecked", "-o", "a.dat")
    assert "warning: Sigma_w was stored by an earlier version" in run.err
    assert not recwarn.list
