"""Archives of a DMFT script on a d-p chain, whose true lattice differs from the recorded one in one way each."""

import re

import h5py
import numpy as np
import pytest
from closed_forms import fermionic, gaussian
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from triqs_anacont import ContinuationWarning, InputError, Matsubara, archive, continue_sigma, files, lattice, plot
from triqs_anacont._app.cli import main
from triqs_anacont._app.jobs.job import Plan
from triqs_anacont._io.hdf5.encode import Blocks, RealFrequency
from triqs_anacont._io.hdf5.write import write_objects
from triqs_anacont.lattice._impurities import self_energies
from triqs_anacont.lattice._setup import Setup

pytestmark = pytest.mark.filterwarnings("ignore:The mesh of")

BETA, MU, DC, ETA, POINTS = 10.0, 0.4, 1.0, 0.2, 24
Z, OMEGA, SPINS = fermionic(BETA, 400), np.linspace(-8, 8, 641), {"up": 1, "down": -1}
K = 2 * np.pi * np.arange(POINTS) / POINTS
H = np.zeros((POINTS, 3, 3), complex)
H[:, 0, 0], H[:, 1, 1], H[:, 2, 2] = -np.cos(K), 0.3 - 0.5 * np.cos(K), -2.0
H[:, 0, 2] = H[:, 2, 0] = 0.4 * np.sin(K)


def sigma(z, size=1.0):
    return DC + size * (0.4 * gaussian(z, -2.0, 0.6) + 0.5 * gaussian(z, 2.0, 0.6))


def green(z, spin, mu=MU, field=0.0, potential=(0, 0), h=H, self_energy=sigma):
    """The local matrix over all three orbitals, of which the first two are correlated."""
    local = np.multiply.outer(self_energy(z) - DC, np.diag([1, 1, 0])) + np.diag([*potential, 0])
    shifted = np.multiply.outer(z + mu + SPINS[spin] * field, np.eye(3)) - local
    return np.linalg.inv(shifted[:, None] - h).mean(axis=1)


def filling(**truth):
    z = fermionic(BETA, 4000)
    return sum(1.5 + 2 * np.einsum("nii->", green(z, spin, **truth)).real / BETA for spin in SPINS)


def full(positive):
    return Matsubara(np.r_[positive[::-1].conj(), positive][:, None, None], BETA, indices=np.arange(-400, 400))


def blocks(values):
    return Blocks({f"{spin}_{at}": full(values(spin, at)) for spin in SPINS for at in range(2)})


def write(before=None, leave_out=(), recorded=None, **truth):
    """`before` says how the lattice of the Weiss field differed from the last one."""
    earlier = truth | (before or {})
    own = earlier.get("self_energy", sigma)(Z)
    weiss = {spin: 1 / np.einsum("nii->in", green(Z, spin, **earlier)) + own for spin in SPINS}
    shell = {"atom": 0, "sort": 0, "l": 2, "dim": 2}
    objects = {
        "dft_input": {
            **dict.fromkeys(("SP", "SO", "symm_op", "use_rotations"), 0),
            "density_required": filling(**truth),
            "corr_shells": [shell],
            "n_orbitals": np.full((POINTS, 1), 3),
            "proj_mat": np.tile(np.eye(2, 3) + 0j, (POINTS, 1, 1, 1, 1)),
            "bz_weights": np.full(POINTS, 1 / POINTS),
            "hopping": H[:, None],
        },
        "Sigma_iw": blocks(lambda spin, at: sigma(Z)),
        "Sigma_w": Blocks(
            {f"{s}_{at}": RealFrequency(OMEGA, sigma(OMEGA + 0j)[:, None, None]) for s in SPINS for at in (0, 1)}
        ),
        "G_iw": blocks(lambda spin, at: 1 / (weiss[spin][at] - sigma(Z))),
        "G0_iw": blocks(lambda spin, at: 1 / weiss[spin][at]),
        "mu": truth.get("mu", MU),
        "dc_imp": [dict.fromkeys(SPINS, DC * np.eye(2))],
    } | (recorded or {})
    write_objects("run.h5", {name: each for name, each in objects.items() if name not in leave_out})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def dos(capsys):
    def call(*options):
        status = main(["dos", "run.h5", "--eta", str(ETA), "-o", "a.dat", "--overwrite", *map(str, options)])
        printed = capsys.readouterr()
        return status, printed.out, "\n".join(line for line in printed.err.splitlines() if "too coarse" not in line)

    return call


def exact(spin, **truth):
    """η is added to ω, and not to the argument of Σ."""
    truth = truth | {"self_energy": lambda z: sigma(z - 1j * ETA)}
    return -np.einsum("nii->n", green(OMEGA + 1j * ETA, spin, **truth)).imag / np.pi


@pytest.mark.parametrize(
    ("truth", "line"),
    [
        ({}, r"checked +G\(iωₙ\) to 0.0%, the Weiss field's Δ₁ to 0.0%, the filling to 0.00"),
        ({"field": 0.07}, r"magnetic field +0.07 \(from the Weiss"),
        ({"potential": (0.2, -0.2)}, r"potential 0 +0.2 on up_0; -0.2 on up_1"),
    ],
)
def test_what_is_not_recorded_is_taken_from_the_weiss_field(dos, truth, line):
    write(**truth)
    status, out, err = dos()
    assert (status, err) == (0, "")
    assert re.search(line, out)
    found = lattice.read("run.h5").local(plot.load("run.h5", "Sigma_w"), eta=ETA)
    assert re.search(line, str(found))
    # The fit of the tail errs by the levels' size times (band/ω)⁴, about 1e-5, and the spectrum by that over η².
    for spin in SPINS:
        assert_allclose(found.total[spin], exact(spin, **truth), atol=1e-3)
    assert_allclose(np.loadtxt("a.dat")[:, 1], sum(found.total.values()), atol=1e-12)


@pytest.mark.parametrize("leave_out", [(), ("G0_iw",)])
@pytest.mark.parametrize(
    ("recorded", "words"),
    [({"mu": MU + 0.4}, "levels 0.[34]"), ({"dc_imp": [dict.fromkeys(SPINS, np.zeros((2, 2)))]}, "levels 1 lower")],
)
def test_a_wrong_mu_or_double_counting_stops_before_the_continuation(dos, recorded, words, leave_out):
    write(recorded=recorded, leave_out=leave_out)
    status, out, err = dos("--anew")
    assert (status, out) == (1, "")
    assert re.search(f"{words}.*wrong by that much.*--unchecked", err)
    status, _, err = dos("--unchecked")
    assert status == 0
    assert "warning: On the imaginary axis" in err
    with pytest.raises(InputError, match="`unchecked`"):
        lattice.read("run.h5").local(plot.load("run.h5", "Sigma_w"))


def test_another_hamiltonian_is_named_by_the_weiss_field(dos):
    write(h=H[:, [1, 0, 2]][:, :, [1, 0, 2]])
    status, _, err = dos()
    assert status == 1
    assert "hybridisation than the lattice" in err


def test_a_run_that_has_not_converged_only_gets_a_warning(dos):
    write(before={"mu": MU - 0.3, "self_energy": lambda z: sigma(z, 0.3)})
    status, out, err = dos()
    assert status == 0
    assert "not converged" in err
    assert "wrong" not in err
    assert "potential 0" not in out
    assert_allclose(np.loadtxt("a.dat")[:, 1], exact("up") + exact("down"), atol=1e-9)


def test_orbitals_that_the_run_averaged_keep_their_own_levels(dos):
    mean = 1 / (1 / np.einsum("nii->n", green(Z, "up")[:, :2, :2] / 2) + sigma(Z))
    write(recorded={"G0_iw": blocks(lambda spin, at: mean)}, leave_out=["G_iw"])
    status, out, _ = dos("--unchecked")
    assert status == 0
    assert "potential 0" not in out


def test_a_stale_self_energy_is_replaced_or_refused(dos):
    stale = RealFrequency(OMEGA, sigma(OMEGA + 0j, 0.5)[:, None, None])
    write(recorded={"Sigma_w": Blocks({f"{spin}_{at}": stale for spin in SPINS for at in (0, 1)})})
    _, out, err = dos("--points", 11)
    assert "Sigma_iw, continued now" in out
    assert "Sigma_w is not the continuation of Sigma_iw" in err
    status, _, err = dos("--sigma", "Sigma_w")
    assert status == 1
    assert "--unchecked" in err
    model, stored = lattice.read("run.h5"), plot.load("run.h5", "Sigma_w")
    with pytest.raises(InputError, match="not the continuation of Sigma_iw"):
        model.local(stored)
    with pytest.warns(ContinuationWarning, match="electrons"):
        assert model.local(stored, mu=0.1).report["mu"] == 0.1


def test_a_green_s_function_is_no_self_energy(dos):
    write()
    assert "G_iw is a Green's function" in dos("--sigma", "G_iw")[2]


def test_a_filling_that_the_continuation_loses_is_not_blamed_on_mu(dos):
    """Σ(ω) has a false bump above the Fermi level, which is within what another program may miss."""

    def spoiled(z):
        return sigma(z) + 0.05 * gaussian(z, 0.35, 0.15)

    lower = RealFrequency(OMEGA, spoiled(OMEGA + 0j)[:, None, None])
    write(recorded={"Sigma_w": Blocks({f"{spin}_{at}": lower for spin in SPINS for at in (0, 1)})})
    status, _, err = dos()
    assert status == 0
    before, after = map(
        float, re.search(r"continuation changes the filling from ([\d.]+),.* to ([\d.]+):", err).groups()
    )
    assert before == pytest.approx(filling(), abs=2e-3)
    assert after == pytest.approx(filling(self_energy=spoiled), abs=2e-3)
    assert "μ" not in err


def test_the_weiss_field_gives_a_missing_mu_only_if_all_bands_are_correlated(dos):
    write(leave_out=["mu"])
    assert "--mu" in dos()[2]
    band = -np.cos(K)
    weiss = 1 / (1 / (Z[:, None] + MU - sigma(Z)[:, None] - band)).mean(axis=1) + sigma(Z)
    write_objects("model.h5", {"Sigma_iw": full(sigma(Z)), "G0_iw": full(1 / weiss)})
    np.save("band.npy", band)
    assert main(["dos", "model.h5", "--hamiltonian", "band.npy", "--points", "11", "-o", "b.h5"]) == 0
    with h5py.File("b.h5") as root:
        assert root["G_loc_w_report/lattice/mu"][()] == pytest.approx(MU, abs=1e-4)


def test_a_scalar_self_energy_on_unlike_orbitals_needs_shells(capsys):
    np.save("h.npy", H)
    np.savetxt("sigma.dat", np.c_[Z.imag, sigma(Z).real, sigma(Z).imag])
    assert main(["dos", "h.npy", "--sigma", "sigma.dat", "--mu", "1", "-o", "a.dat"]) == 1
    assert "--shells" in capsys.readouterr().err


def test_a_mu_that_empties_every_band_gets_a_warning(capsys):
    np.save("h.npy", -np.cos(K))
    np.savetxt("sigma.dat", np.c_[Z.imag, sigma(Z).real, sigma(Z).imag])
    assert main(["dos", "h.npy", "--sigma", "sigma.dat", "--mu", "-12", "--points", "11", "-o", "a.dat"]) == 0
    assert "every band is empty" in capsys.readouterr().err


def test_a_double_counting_that_depends_on_frequency_is_subtracted(dos):
    def dynamic(z):
        return 0.2 * gaussian(z, 2.0, 0.6)

    def left(z):
        return sigma(z) - dynamic(z)

    write(self_energy=left, leave_out=["Sigma_iw", "Sigma_w", "G_iw", "G0_iw", "mu", "dc_imp"])
    matrix = full(dynamic(Z))
    matrix.values = matrix.values * np.eye(2)
    iteration = {
        "Sigma_freq_0": blocks(lambda spin, at: sigma(Z)),
        "Sigma_maxent_0": Blocks(
            {f"{spin}_{at}": RealFrequency(OMEGA, sigma(OMEGA + 0j)[:, None, None]) for spin in SPINS for at in (0, 1)}
        ),
        "Gimp_freq_0": blocks(lambda spin, at: green(Z, spin, self_energy=left)[:, at, at]),
        "chemical_potential_post": MU,
        "DC_pot": [dict.fromkeys(SPINS, DC * np.eye(2))],
        "DC_pot_dyn": [Blocks(dict.fromkeys(SPINS, matrix))],
    }
    write_objects("run.h5", {"DMFT_results/last_iter": iteration})
    status, out, _ = dos()
    assert status == 0
    assert re.search(r"its dynamic part .*DC_pot_dyn(.|\n)*G\(iωₙ\) to 0.0%", out)
    truth = -np.einsum("nii->n", green(OMEGA + 1j * ETA, "up", self_energy=lambda z: left(z - 1j * ETA))).imag / np.pi
    # The exact Gaussian is continued to a few percent, and it is a fifth of Σ.
    assert np.abs(np.loadtxt("a.dat")[:, 1] - 2 * truth).sum() < 0.02 * 2 * truth.sum()


def test_the_filling_of_a_wild_self_energy_is_the_sum_that_the_run_made(dos):
    """solid_dmft leaves raw noise in the middle, and a fitted tail at the end."""
    noise = 3e-3 * Z**2 * (np.random.default_rng(0).normal(size=(len(Z), 2)) @ [1, 1j])
    wild = sigma(Z) + noise * (np.abs(Z) > 3) * (np.abs(Z) < 100)
    traces = [np.einsum("nii->n", green(Z, spin, self_energy=lambda z: wild)).real for spin in SPINS]
    write(recorded={"Sigma_iw": blocks(lambda spin, at: wild)}, leave_out=["G_iw", "G0_iw"])
    with pytest.warns(ContinuationWarning):
        report = lattice.read("run.h5").local(plot.load("run.h5", "Sigma_w"), eta=ETA, unchecked=True).report
    # What lies beyond the stored frequencies is at most the levels over πω, for each of the six states.
    assert report["stored_filling"] == pytest.approx(3 + 2 * np.sum(traces) / BETA, abs=6 * 2.5 / np.pi / abs(Z[-1]))


def write_with_noisy_tail():
    """The run found its μ for the true filling, but with a Σ whose noise grows as 1/G². Return that μ.

    The noise has a common part, as that of the end bins of G(τ) gives. The solver has replaced the far tail.
    """
    noise = np.random.default_rng(1).normal(size=(len(Z), 2)) @ [1, 1j]
    wild = sigma(Z) + Z**2 * (noise + 0.5) * np.where(np.abs(Z) > 5, 3e-3, 1e-5) * (np.abs(Z) < 100)

    def surplus(mu):
        traces = np.einsum("nii->", green(Z, "up", mu, self_energy=lambda z: wild) - green(Z, "up")).real
        return 4 * traces / BETA

    mu = brentq(surplus, -1, 2)
    write(recorded={"Sigma_iw": blocks(lambda spin, at: wild), "mu": mu}, leave_out=["G_iw", "G0_iw", "Sigma_w"])
    return mu


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_mu_is_found_again_without_the_noise_that_the_run_summed():
    stored = write_with_noisy_tail()
    continued, chain = continue_sigma(archive.read("run.h5", "Sigma_iw")), lattice.read("run.h5")
    report = chain.local(continued, eta=ETA).report
    assert abs(stored - MU) > 0.05
    assert report["stored_mu"] == stored
    assert report["filling"] == pytest.approx(report["stored_filling"], abs=3e-3)
    assert abs(report["mu"] - MU) < abs(stored - MU) / 3
    assert chain.resolved(continued, mesh=[0.0]).report["mu"] == report["mu"]
    assert chain.local(continued, eta=ETA, mu=stored).report["mu"] == stored


def test_mu_stays_in_a_gap_and_follows_the_filling_in_a_band():
    def at(mu):
        model = lattice.Lattice(np.r_[np.linspace(-2, -1, 200), np.linspace(1, 2, 200)])._model
        return Setup(mu).lattice(model, self_energies(0.0, None))

    assert at(0.1).mu_for(0.52, 40) == 0.1
    # The upper band holds half a state, at 200 levels that are 1/199 apart.
    assert at(1.5).mu_for(0.8, 40) == pytest.approx(1.5 + 20 / 199, abs=1e-4)


def test_a_self_energy_without_a_g_gets_that_of_the_lattice(dos, monkeypatch):
    write(leave_out=["G_iw", "G0_iw", "Sigma_w"])
    seen, solve = [], Plan.solve
    monkeypatch.setattr(Plan, "solve", lambda *args: seen.append(args[2].green) or solve(*args))
    assert dos()[0] == 0
    for at in range(2):
        assert_allclose(seen[0][f"up_{at}"].values[:, 0, 0], green(Z, "up")[:, at, at], atol=1e-10)


def test_g_is_formed_from_the_weiss_field():
    write(leave_out=["G_iw"])
    assert_allclose(files.load("run.h5", "Sigma_iw").green["up_1"].values[400:, 0, 0], green(Z, "up")[:, 1, 1])
