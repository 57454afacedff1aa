"""The k sum on an archive, beside DFTTools' own with the same random Σ."""

import numpy as np
import pytest
from lattice_files import dft_input, fourier, mesh, random_hoppings, write_archive
from numpy.testing import assert_allclose

from triqs_anacont import lattice

# A random Σ has the wrong filling, and its mesh need not cover the bands.
pytestmark = [pytest.mark.triqs, pytest.mark.filterwarnings("ignore::UserWarning")]
MU, ETA = 0.2, 0.3
ROUNDING = 1e-6  # of the matrices that converters read from text


def unitary(rng, size):
    return np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))[0]


def compare(file, transform=False):
    """With `transform`, a block structure that mixes the orbitals and drops one is added to the file."""
    tools = pytest.importorskip("triqs_dft_tools", reason="DFTTools is not installed")
    from h5 import HDFArchive
    from triqs.gf import MeshReFreq

    rng, omega = np.random.default_rng(0), np.linspace(-3, 3, 13)
    theirs = tools.SumkDFTTools(str(file), mesh=MeshReFreq(omega[0], omega[-1], len(omega)))
    structure = theirs.block_structure
    if transform:
        structure.transformation = [{name: unitary(rng, n) for name, n in each} for each in theirs.gf_struct_sumk]
        kept = [{name: list(range(1, n)) for name, n in each.items()} for each in theirs.gf_struct_solver]
        structure.pick_gf_struct_solver(kept)
        with HDFArchive(str(file), "a") as archive:
            archive["block_structure"] = structure
    sigma = [structure.create_gf(ish=at, mesh=theirs.mesh) for at in range(theirs.n_inequiv_shells)]
    for _, gf in (block for impurity in sigma for block in impurity):
        size = gf.data.shape[-1]
        for pole in (-1, 0.7):
            vectors = unitary(rng, size) * rng.random(size)
            gf.data[:] += vectors @ vectors.conj().T / (omega[:, None, None] - pole + 0.5j)
    theirs.set_Sigma(sigma)
    theirs.set_mu(MU)
    for at, shell in enumerate(theirs.dc_imp):
        for name, matrix in shell.items():
            shell[name] = (0.3 + 0.1 * theirs.corr_to_inequiv[at] + 0.05 * len(name)) * np.eye(len(matrix))
    options = {"mu": MU, "eta": ETA, "double_counting": theirs.dc_imp}
    ours = lattice.read(file).local(sigma, **options)
    local = theirs.extract_G_loc(broadening=ETA, transform_to_solver_blocks=False)
    start = 0
    for shell, function in zip(theirs.corr_shells, local, strict=True):
        own = slice(start, start := start + shell["dim"])
        for spin, gf in function:
            assert_allclose(ours.retarded[spin][:, own, own], gf.data, atol=ROUNDING)
    for spin, total in theirs.density_of_states(broadening=ETA, save_to_file=False)[0].items():
        assert_allclose(ours.total[spin], total, atol=ROUNDING)
    with HDFArchive(str(file), "r") as archive:
        has_path = "dft_bands_input" in archive
    if has_path:
        ours = lattice.read(file, k_path="stored").resolved(sigma, **options)
        for spin, total in theirs.spaghettis(broadening=ETA, plot_range=(-4, 4), save_to_file=False)[0].items():
            assert_allclose(ours.total[spin], total.T, atol=ROUNDING)


@pytest.mark.parametrize("transform", [False, True])
@pytest.mark.parametrize(("polarised", "spin_orbit"), [(0, 0), (1, 0), (1, 1)])
def test_equivalent_shells_with_rotations_and_symmetries(tmp_path, polarised, spin_orbit, transform):
    rng, sizes, spins = np.random.default_rng(1), [3, 2, 3], 1 + polarised - spin_orbit
    content = dft_input(np.zeros((8, 9, 9)), sizes, [0, 1, 0], SP=polarised, SO=spin_orbit, symm_op=1, use_rotations=1)
    shells = [shell | {"SO": spin_orbit, "irep": 0} for shell in content["corr_shells"]]
    content |= {
        "hopping": np.stack([fourier(random_hoppings(9, spin), mesh(2, 2, 2)) / 8 for spin in range(spins)], axis=1),
        "proj_mat": np.array([unitary(rng, 9) for _ in range(8 * spins)]).reshape(8, spins, 3, 3, 9),
        "n_orbitals": rng.integers(7, 10, (8, spins)),
        "bz_weights": np.arange(1, 9) / 36,
        "rot_mat": [unitary(rng, size) for size in sizes],
        "rot_mat_time_inv": [0, 0, 1],
        **{"corr_shells": shells, "shells": shells, "n_corr_shells": 3, "n_shells": 3, "n_k": 8, "dft_code": "wien2k"},
        **{"n_inequiv_shells": 2, "inequiv_to_corr": [0, 1], "energy_unit": 1.0, "k_dep_projection": 1},
        **dict.fromkeys(("n_reps", "dim_reps", "T"), 0),
    }
    symmetries = {
        **{"n_symm": 2, "n_atoms": 3, "orbits": shells, "SO": spin_orbit, "SP": polarised, "mat_tinv": 0},
        "perm": [[1, 2, 3], [3, 2, 1]],
        "time_inv": [0, 1],
        "mat": [[unitary(rng, size) for size in sizes] for _ in range(2)],
    }
    compare(write_archive(tmp_path / "a.h5", dft_input=content, dft_symmcorr_input=symmetries), transform)


def test_public_archive(shared_data):
    compare(shared_data / "srvo3_dfttools_lattice.h5")
