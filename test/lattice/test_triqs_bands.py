"""A lattice takes the bands in the forms that TRIQS and tprf give them."""

import numpy as np
import pytest
from closed_forms import semicircle

from triqs_anacont import InputError
from triqs_anacont.lattice import Lattice

pytestmark = pytest.mark.triqs
OMEGA = np.linspace(-3, 3, 31)


def test_e_k_gives_the_green_function_of_two_mixed_chains():
    from triqs.lattice.tight_binding import TBLattice

    hoppings = {(1,): -np.eye(2), (-1,): -np.eye(2), (0,): np.array([[0, 0.5j], [-0.5j, 0]])}
    chains = TBLattice([(1, 0, 0)], orbital_positions=[(0, 0, 0)] * 2, hoppings=hoppings)
    e_k, z = chains.fourier(chains.get_kmesh((200, 1, 1))), OMEGA + 0.3j
    low, high = (1 / np.sqrt(z - level - 2) / np.sqrt(z - level + 2) for level in (-0.5, 0.5))
    found = Lattice(e_k).local(None, mesh=OMEGA, eta=0.3).retarded
    np.testing.assert_allclose(found[:, 0], np.transpose([high + low, 1j * (high - low)]) / 2, atol=1e-10)
    assert Lattice(e_k[0, 0]).local(None, mesh=OMEGA, eta=0.3).retarded.shape == OMEGA.shape


def test_a_dos_on_uneven_energies_gives_the_semicircle():
    from triqs.dos import DOS

    energies = 2 * np.cos(np.linspace(0, np.pi, 401))
    found = Lattice(DOS(energies, np.sqrt(4 - energies**2))).local(None, mesh=OMEGA, eta=0.2)
    np.testing.assert_allclose(found.retarded, semicircle(OMEGA + 0.2j), atol=1e-10)


def test_a_dos_is_weighted_as_triqs_does():
    from triqs.dos import DOS, HilbertTransform

    dos = DOS(np.linspace(-1, 1, 21), np.linspace(1, 2, 21))
    weights = HilbertTransform(dos).rho_for_sum
    exact = 1 / (OMEGA[:, None] + 0.5j - dos.eps) @ weights
    np.testing.assert_allclose(Lattice(dos).local(None, mesh=OMEGA, eta=0.5).retarded, exact, atol=1e-12)
    with pytest.raises(InputError, match="has its own"):
        Lattice(dos, weights)


def test_another_mesh_is_refused():
    from triqs.gf import Gf, MeshReFreq

    with pytest.raises(InputError, match="MeshBrZone, not on a MeshReFreq"):
        Lattice(Gf(mesh=MeshReFreq(-1, 1, 5), target_shape=[1, 1]))
