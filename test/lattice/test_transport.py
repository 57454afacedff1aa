"""Adaptive sums over k and the Kubo bubble, against closed forms and plain sums."""

import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle
from lattice_files import fourier, mesh, neighbours, random_hoppings, write_hr
from scipy.constants import Boltzmann, e, hbar
from scipy.special import expit, j0

from triqs_anacont import InputError, Matsubara, continue_sigma, lattice

CELL = np.array([[3.0, 0, 0], [1, 4, 0], [0, 0, 5]])
UNIT = 2 * np.pi * e**2 / hbar * 1e8 / np.linalg.det(CELL)
"""For two spins, this turns the bubble in eV and Å into S/cm."""
PLANE, WIDE = ((1, 0, 0), (0, 1, 0)), np.array([-50.0, 0, 50])


def read(folder, hoppings, centres=None, **options):
    rows = "\n".join(" ".join(map(str, row)) for row in CELL)
    (folder / "m.win").write_text(f"begin unit_cell_cart\n{rows}\nend unit_cell_cart\n")
    if centres is not None:
        (folder / "m_centres.xyz").write_text("2\n\n" + "".join(f"X {x} {y} {z}\n" for x, y, z in centres))
    return lattice.read(write_hr(folder / "m_hr.dat", hoppings), **options)


@pytest.mark.parametrize("directions", [1, 2, 3])
def test_a_cubic_lattice_is_integrated_without_broadening(tmp_path, directions):
    omega, damping, times = np.array([-5.8, -3.9, -2, -1.9, 0, 0.7]), 0.01, np.arange(0.005, 1500, 0.01)
    exact = np.cos(np.outer(omega, times)) @ (j0(2 * times) ** directions * np.exp(-damping * times)) * 0.01 / np.pi
    vectors = np.eye(3, dtype=int)[:directions].tolist()
    found = read(tmp_path, neighbours(*vectors)).local(np.full(6, -1j * damping), mesh=omega)
    assert found.report["eta"] == 0
    assert found.total == pytest.approx(exact, rel=0.01, abs=1e-5)


def test_several_orbitals_agree_with_a_plain_sum(tmp_path):
    hoppings, omega = random_hoppings(2), np.array([-1.0, 0.3, 2])
    sigma = np.tile([[0.2 - 1j, 0.3j], [0.1j, -1.5j]], (3, 1, 1))
    exact = [
        np.linalg.inv(w * np.eye(2) - sigma[0] - fourier(hoppings, mesh(24, 24, 24))).mean(axis=0) for w in omega[:1]
    ]
    found = read(tmp_path, hoppings).local(sigma, mesh=omega).retarded
    assert np.abs(found[:1] - exact).max() < 0.01 * np.abs(exact).max()


def test_the_error_of_a_fixed_mesh_is_in_the_band(tmp_path):
    omega, times = np.linspace(-5, 5, 41), np.arange(0.005, 1500, 0.01)
    exact = np.cos(np.outer(omega, times)) @ (j0(2 * times) ** 3 * np.exp(-0.01 * times)) * 0.01 / np.pi
    found = read(tmp_path, neighbours(*np.eye(3, dtype=int).tolist()), k_mesh=24).local(np.full(41, -0.01j), mesh=omega)
    assert np.mean(np.abs(found.total - exact) < 2 * found.total_uncertainty) > 0.8


def test_the_bubble_agrees_with_a_plain_sum(tmp_path):
    hoppings, centres = random_hoppings(2, vectors=PLANE), np.array([[0, 0, 0], [1.2, 0.7, 0.4]])
    sigma, beta, photon, step = np.array([[0.2 - 0.8j, 0.3j], [0.1j, -1j]]), 4, 1.5, 0.25
    found = read(tmp_path, hoppings, centres).transport(
        np.tile(sigma, (3, 1, 1)), mesh=WIDE, mu=0.3, beta=beta, frequencies=[photon, 0]
    )

    def hamiltonian(k):
        phases = np.exp(1j * k @ centres.T)
        return phases.conj()[:, :, None] * fourier(hoppings, k @ CELL.T / (2 * np.pi)) * phases[:, None]

    k, omega = 2 * np.pi * mesh(40, 40, 1) @ np.linalg.inv(CELL).T, np.arange(-6, 6, step)
    phases = np.exp(1j * k @ centres.T)
    turned = phases.conj()[:, :, None] * sigma * phases[:, None]
    velocities = np.array([(hamiltonian(k + 1e-5 * axis) - hamiltonian(k - 1e-5 * axis)) / 2e-5 for axis in np.eye(3)])
    green = np.linalg.inv((omega + 0.3)[:, None, None, None] * np.eye(2) - hamiltonian(k) - turned)
    currents = velocities[:, None] @ (1j * (green - green.conj().swapaxes(-1, -2)) / (2 * np.pi))
    f, n = expit(-beta * omega), round(photon / step)
    optical = np.einsum("awkij,bwkji,w->ab", currents[:, :-n], currents[:, n:], (f[:-n] - f[n:]) / n).real
    weights = step * beta * f * (1 - f) * (beta * omega) ** np.arange(3)[:, None]
    l0, l1, l2 = UNIT * np.einsum("awkij,bwkji,pw->pab", currents, currents, weights).real / len(k)
    thermal = 100 * Boltzmann / e / beta * (l2 - l1 @ np.linalg.solve(l0, l1))
    pairs = (
        (found.conductivity, np.array([UNIT * optical / len(k), l0])),
        (found.resistivity, 1e6 * np.linalg.inv(l0)),
        (found.seebeck, -1e6 * Boltzmann / e * np.linalg.solve(l0, l1)),
        (found.thermal, thermal),
    )
    for ours, exact in pairs:
        assert np.abs(ours - exact).max() < 0.01 * np.abs(exact).max()


def test_the_optical_sum_rule(tmp_path):
    """∫ σ dΩ over all Ω is π e² ⟨n(k) ∂²ε/∂k²⟩/V for each spin."""
    damping, beta, mu = 0.2, 2, -0.5
    angles, weights = np.polynomial.legendre.leggauss(24)
    photons = 2 * damping * np.tan(np.pi / 4 * (angles + 1))
    found = read(tmp_path, neighbours((1, 0, 0))).transport(None, eta=damping, beta=beta, mu=mu, frequencies=photons)
    total = 2 * found.conductivity[:, 0, 0] @ (weights * np.pi / 4 * (2 * damping + photons**2 / (2 * damping)))
    energies, nu = -2 * np.cos(np.linspace(0, 2 * np.pi, 200, endpoint=False)), fermionic(beta, 4000)[:, None]
    occupied = 0.5 + 2 / beta * (1 / (nu + mu + 1j * damping - energies)).real.sum(axis=0)
    assert total == pytest.approx(UNIT * np.mean(occupied * -energies * 9), rel=0.01)


def test_a_clean_metal_obeys_wiedemann_franz_and_layers_insulate(tmp_path):
    found = read(tmp_path, neighbours(*PLANE)).transport(None, eta=0.002, beta=100, filling=0.2)
    lorenz = found.thermal[0, :2] @ found.resistivity[:2, 0] * 1e-8 / found.report["temperature"]
    assert lorenz == pytest.approx(np.pi**2 / 3 * (Boltzmann / e) ** 2, rel=0.01)
    assert found.seebeck[0, 0] < 0
    assert found.resistivity[2, 2] == np.inf
    assert not found.conductivity_uncertainty.any()


def test_error_bars_hold_the_exact_resistivity(tmp_path):
    def sigma(z):
        return 0.3 * semicircle(z, 3)

    model, omega = read(tmp_path, neighbours(*PLANE)), np.linspace(-5, 5, 2001)
    exact = model.transport(sigma(omega + 1e-9j), mesh=omega, beta=10, mu=-1).resistivity[0, 0]
    found = model.transport(continue_sigma(Matsubara(noisy(sigma(fermionic(10, 200)), 1e-4), 10)), mu=-1)
    assert abs(found.resistivity[0, 0] - exact) < 2 * found.resistivity_uncertainty[0, 0] < 0.5 * exact


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"beta": 10}, "no damping"), ({"eta": 0.1}, "temperature"), ({"beta": 10, "frequencies": [-1]}, "photon")],
)
def test_what_has_no_answer_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, neighbours(*PLANE)).transport(None, mu=-1, **options)


def test_a_lattice_without_velocities_names_the_files(tmp_path):
    for model in lattice.Lattice(np.arange(4.0)), lattice.read(write_hr(tmp_path / "a_hr.dat", neighbours(*PLANE))):
        with pytest.raises(InputError, match=r"_hr\.dat, with its \.win"):
            model.transport(None, beta=10, eta=0.1)


def test_centres_of_another_run_are_refused(tmp_path):
    with pytest.raises(InputError, match="2 Wannier centres for 1"):
        read(tmp_path, neighbours(*PLANE), np.zeros((2, 3))).transport(None, beta=10, eta=0.1)


@pytest.mark.triqs
def test_graphene_has_its_universal_conductivity():
    from triqs.lattice.tight_binding import TBLattice

    t = -2.8 * np.array([[0, 1], [0, 0]])
    graphene = TBLattice(
        units=[(2.46, 0, 0), (1.23, 2.1304, 0)],
        hoppings={(0, 0): t + t.T, (-1, 0): t, (1, 0): t.T, (0, -1): t, (0, 1): t.T},
        orbital_positions=[(0, 0, 0), (1 / 3, 1 / 3, 0)],
        orbital_names=["a", "b"],
    )
    found = lattice.Lattice(graphene).transport(None, eta=0.01, beta=40, frequencies=[0.5])
    # The bands leave the cone by (Ω/t)²/9, which is 0.4%.
    assert np.diag(found.conductivity[0])[:2] == pytest.approx(1e8 * e**2 / (4 * hbar), rel=0.01)
