"""The tabs DOS and Bands, on a chain with a self-energy in closed form."""

import shlex
import subprocess
import threading

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
pytest.importorskip("pytestqt")

from closed_forms import fermionic, gaussian, noisy
from lattice_files import dft_input, neighbours, write_hr
from matplotlib import pyplot
from overlaps import overlaps

from triqs_anacont import Matsubara
from triqs_anacont._app.cli import main
from triqs_anacont._app.gui import steps
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects
from triqs_anacont.lattice._result import over_spins

pytestmark = pytest.mark.filterwarnings(
    "ignore::triqs_anacont.ContinuationWarning", "ignore:Enum value:DeprecationWarning:matplotlib"
)
LAST, MU, DC = "DMFT_results/last_iter", 0.2, 1.0
QUICK = {"alpha": 10, "blur": 0, "window": "-6 6", "points": 201}
ENERGIES = -2 * np.cos(2 * np.pi * np.arange(200) / 200)


def sigma(z):
    return DC + 0.4 * gaussian(z, -2.0, 0.6) + 0.4 * gaussian(z, 2.0, 0.6)


def write_dmft(file, impurities=1):
    """As solid_dmft leaves it, with one chain for each impurity."""
    iteration = {"chemical_potential_post": MU, "DC_pot": [dict.fromkeys(("up", "down"), DC * np.eye(1))] * impurities}
    for impurity in range(impurities):
        half = noisy(sigma(fermionic(20, 60)), 1e-4, impurity)[:, None, None]
        function = Matsubara(np.r_[half[::-1].conj(), half], 20, indices=range(-60, 60))
        iteration[f"Sigma_freq_{impurity}"] = Blocks({"up_0": function, "down_0": function})
    hamiltonian = ENERGIES[:, None, None] * np.eye(impurities) + 0j
    write_objects(file, {"dft_input": dft_input(hamiltonian, [1] * impurities), LAST: iteration})
    return file


def assert_repeatable(user, monkeypatch):
    assert user.error == ""
    shown = user.window.view.summed.spectrum
    total = over_spins(shown)[0]
    script = user.copy("Python")
    *first, last = (shlex.split(line)[1:] for line in user.copy("Command").splitlines())
    for words in (*first, [*last, "-o", "again.dat"]):
        assert main(words) == 0
    column = np.loadtxt("again.dat")[:, total.ndim]
    np.testing.assert_allclose(column, total.T.ravel(), atol=1e-12)
    calls = []
    monkeypatch.setattr(subprocess, "run", lambda words, check: calls.append(words[1:]))
    exec(script, names := {})
    pyplot.close("all")
    if calls:
        assert calls == [*first, last]
    else:
        np.testing.assert_allclose(over_spins(names["spectrum"])[0], total, atol=1e-9)
    return calls


def test_the_sum_is_made_on_request_and_off_the_ui_thread(user, monkeypatch):
    threads, sum_over_k = [], steps.sum_over_k
    monkeypatch.setattr(steps, "sum_over_k", lambda *a: (threads.append(threading.get_ident()), sum_over_k(*a))[1])
    result = user.open(write_dmft("dmft.h5"), **QUICK)
    assert not threads
    assert not user.window.form.editors["mu"].isVisible()
    for tab in ("DOS", "Spectrum", "DOS"):
        assert user.turn_to(tab) is result
    assert len(threads) == 1
    assert threads != [threading.get_ident()]
    spectrum = user.window.view.summed.spectrum
    x, eta = (result.omega + MU + DC - result["up_0"].retarded[:, 0, 0])[:, None] - ENERGIES, spectrum.report["eta"]
    expected = -2 * np.mean(2 / (x + 1j * eta) - 1 / (x + 2j * eta), axis=1).imag / np.pi
    np.testing.assert_allclose(over_spins(spectrum)[0], expected, atol=1e-9)
    assert overlaps(user.window.view.figure) == []
    assert not assert_repeatable(user, monkeypatch)

    assert user.set(mu=0.5) is result, "Σ is not continued again"
    assert user.window.view.summed.spectrum.report["mu"] == 0.5
    assert user.previous
    user.set(mu="x")
    assert list(user.window.form.marked) == ["mu"]
    assert user.lines
    user.turn_to("Spectrum")
    assert user.error == ""


@pytest.mark.slow
def test_bands_ask_for_what_the_file_lacks(user, monkeypatch, tmp_path):
    user.open(write_dmft("dmft.h5"), **QUICK)
    user.turn_to("Bands")
    assert set(user.window.form.marked) == {"hamiltonian", "k_path"}
    user.set(hamiltonian=write_hr(tmp_path / "chain_hr.dat", neighbours((1, 0, 0))), k_path="G 0 0 0, X 0.5 0 0")
    assert overlaps(user.window.view.figure) == []
    assert_repeatable(user, monkeypatch)


@pytest.mark.slow
def test_every_impurity_gets_the_settings(user, monkeypatch):
    user.open(write_dmft("dmft.h5", impurities=2), f"{LAST}/Sigma_freq_1", **QUICK)
    user.turn_to("DOS")
    assert f"{LAST}/Sigma_freq_0 {LAST}/Sigma_freq_1 --window" in user.copy("Command")
    assert_repeatable(user, monkeypatch)


@pytest.mark.slow
def test_a_saved_self_energy_finds_the_lattice_of_its_input(user, monkeypatch):
    user.open(write_dmft("dmft.h5"), **QUICK)
    user.save("saved.h5")
    user.open("saved.h5")
    user.turn_to("DOS")
    assert not assert_repeatable(user, monkeypatch)


@pytest.mark.parametrize(
    ("tab", "k_points"), [("DOS", {"k_mesh": "200 1 1"}), ("Bands", {"k_path": "G 0 0 0, X 0.5 0 0"})]
)
@pytest.mark.slow
def test_a_table_with_a_wannier_hamiltonian(user, monkeypatch, tmp_path, tab, k_points):
    z = fermionic(20, 60)
    values = noisy(sigma(z), 1e-4)
    np.savetxt("sigma.dat", np.c_[z.imag, values.real, values.imag])
    user.open("sigma.dat", **QUICK)
    user.turn_to(tab)
    assert "holds no lattice" in user.error
    file = write_hr(tmp_path / "chain_hr.dat", neighbours((1, 0, 0)))
    user.set(hamiltonian=file, mu=-MU, double_counting=DC, shells=0, **k_points)
    assert not assert_repeatable(user, monkeypatch)


@pytest.mark.slow
def test_w2dynamics_needs_only_its_hamiltonian(user, monkeypatch, shared_data):
    np.save("hk.npy", ENERGIES)
    user.open(shared_data / "prnio2_w2dynamics.hdf5", frequencies=60, average="spins", **QUICK)
    # This is not the run's H(k), which is not public.
    user.turn_to("DOS", hamiltonian="hk.npy", unchecked="yes")
    assert "1.63078 (" in user.copy("Report")
    assert_repeatable(user, monkeypatch)


def test_a_green_function_has_no_lattice(user, table):
    user.open(table, **QUICK)
    assert not {"DOS", "Bands"} & set(user.tabs)


@pytest.fixture
def square(user, tmp_path):
    """A square lattice with the self-energy of a table."""
    z = fermionic(20, 60)
    values = noisy(sigma(z), 1e-4)
    np.savetxt("sigma.dat", np.c_[z.imag, values.real, values.imag])
    user.open("sigma.dat", **QUICK)
    user.turn_to("DOS")
    user.type(hamiltonian=write_hr(tmp_path / "square_hr.dat", neighbours((1, 0, 0), (0, 1, 0))), double_counting=DC)
    return user


@pytest.mark.slow
def test_the_filling_the_broadening_and_the_mesh_of_the_spectrum(square, monkeypatch):
    result = square.set(k_mesh="30 30 1", filling=0.5, lattice_eta=0.2, lattice_window="-5 4", lattice_points=91)
    assert square.error == ""
    spectrum = square.window.view.summed.spectrum
    np.testing.assert_allclose(spectrum.omega, np.linspace(-5, 4, 91))
    assert (spectrum.report["eta"], len(result.omega)) == (0.2, QUICK["points"])
    assert spectrum.report["mu"] == pytest.approx(0, abs=0.02), "the model is symmetric between particles and holes"
    assert not assert_repeatable(square, monkeypatch)
    square.set(lattice_window="4 -5")
    assert list(square.window.form.marked) == ["lattice_window"]


@pytest.mark.slow
def test_a_cut_shows_the_fermi_surface(square, monkeypatch):
    square.turn_to("Bands", mu=0, k_path="G 0 0 0, X 0.5 0 0", lattice_window="-3 3", orbitals="all", lattice_eta=0.1)
    assert "orbital 0" in [ax.get_title() for ax in square.window.view.figure.axes]
    assert not assert_repeatable(square, monkeypatch)
    result = square.set(cut=0, plane="0 0 0, 1/2 0 0, 0 1/2 0", edge_points=21)
    assert square.error == ""
    assert not square.window.form.editors["k_path"].isVisible()
    energies = -2 * np.add.outer(*[np.cos(np.linspace(0, np.pi, 21))] * 2).ravel()
    x = DC - result.retarded[QUICK["points"] // 2] - energies
    total = over_spins(square.window.view.summed.spectrum)[0][0]
    np.testing.assert_allclose(total, -(1 / (x + 0.1j)).imag / np.pi, rtol=1e-6)
    assert "--cut 0 --plane '0 0 0, 0.5 0 0, 0 0.5 0'" in square.copy("Command")
    assert main([*shlex.split(square.copy("Command").splitlines()[-1])[1:], "-o", "cut.png"]) == 0
