"""Where the blocks of Σ are put if no file says so."""

from dataclasses import replace

import numpy as np
import pytest
from lattice_files import dft_input, write_archive

from triqs_anacont import InputError
from triqs_anacont.lattice._block_structure import placement, places
from triqs_anacont.lattice._io.read import read_model
from triqs_anacont.lattice._model import Model, Shell

SHELL, SIZES = Shell(tuple(range(5)), 0), {"up_0": 4, "up_1": 1, "down_0": 4, "down_1": 1}


def bands(groups, inside=0.1, between=0.0):
    """Five orbitals at levels far from zero, with couplings of about these sizes inside and between the groups."""
    rng, strengths = np.random.default_rng(0), np.full((5, 5), between)
    for group in groups:
        strengths[np.ix_(group, group)] = inside
    local = np.triu(strengths * rng.uniform(0.8, 1, (5, 5)), 1)
    return local + local.T + (12 + rng.uniform(-2, 2, (200, 5, 1))) * np.eye(5) + 0j


def model_of(matrices, **fields):
    return Model(matrices[:, None], np.full(len(matrices), 1 / len(matrices)), **fields)


@pytest.mark.triqs
@pytest.mark.parametrize("groups", [[[0, 2, 3, 4], [1]], [[0], [1, 4], [2, 3]], [[0, 3], [1, 2, 4]]])
@pytest.mark.parametrize(
    ("inside", "between", "threshold"), [(1e-4, 1e-7, 1e-5), (0.1, 1e-3, 1e-2), (0.03, 0.015, 0.02)]
)
def test_beside_dft_tools(tmp_path, groups, inside, between, threshold):
    tools = pytest.importorskip("triqs_dft_tools", reason="DFTTools is not installed")
    content = dft_input(bands(groups, inside, between), [5])
    shells = [shell | {"SO": 0, "irep": 0} for shell in content["corr_shells"]]
    content |= {"corr_shells": shells, "shells": shells, "inequiv_to_corr": [0], "n_k": 200, "energy_unit": 1.0}
    content |= dict.fromkeys(("n_shells", "n_corr_shells", "n_inequiv_shells"), 1)
    content |= {
        "k_dep_projection": 0,
        "n_reps": [1],
        "dim_reps": [[5]],
        "T": [np.eye(5)],
        "bz_weights": np.full(200, 1 / 200),
    }
    file = write_archive(tmp_path / "a.h5", dft_input=content)
    theirs = tools.SumkDFT(str(file), n_iw=300)
    theirs.set_mu(12)
    theirs.analyse_block_structure(threshold)
    assert len(theirs.gf_struct_solver[0]) == 2 * len(groups)
    found = places(read_model(file), SHELL, theirs.gf_struct_solver[0])
    for (name, row), (spin, orbital) in theirs.solver_to_sumk[0].items():
        assert (found[name][0], found[name][1][0][row, orbital]) == (spin, 1)


def test_placement_is_told():
    text = placement(model_of(bands([[0, 2, 3, 4], [1]])), SHELL, SIZES)
    assert text == "up_0, down_0 on 0, 2, 3, 4; up_1, down_1 on 1 (from the local Hamiltonian)"
    assert "on 0, 1, 2, 3; up_1, down_1 on 4 (in their order" in placement(model_of(bands([])), SHELL, SIZES)


@pytest.mark.parametrize("groups", [[[0, 1, 4], [2, 3]], [[0, 4]]])
def test_what_the_hamiltonian_does_not_tell_is_asked_for(groups):
    model = model_of(bands(groups))
    with pytest.raises(InputError, match=r"blocks of 4, 1 orbitals.*`blocks`"):
        places(model, SHELL, SIZES)
    assert "on 4, 0, 2, 3; up_1, down_1 on 1 (as given)" in placement(
        replace(model, groups=((4, 0, 2, 3), (1,))), SHELL, SIZES
    )


@pytest.mark.parametrize(
    ("groups", "message"),
    [(((0, 1, 2, 3), (3,)), "once"), (((1, 2, 3, 4), (5,)), "0 to 4"), (((0, 1, 2), (3, 4)), "3, 2 orbitals")],
)
def test_groups_that_do_not_fit(groups, message):
    with pytest.raises(InputError, match=f"`blocks`.*{message}"):
        places(model_of(bands([]), groups=groups), SHELL, SIZES)
