"""A Wannier90 Hamiltonian in place of an archive's own."""

import numpy as np
import pytest
from lattice_files import dft_input, fourier, mesh, random_hoppings, write_archive, write_hr
from numpy.testing import assert_allclose

from triqs_anacont import InputError
from triqs_anacont.lattice._io.combine import with_hamiltonian
from triqs_anacont.lattice._io.read import read_model
from triqs_anacont.lattice._model import with_field

POINTS, PATH, END = mesh(4, 4, 4), "G, A 0.13 0.21 0.34", [(0.13, 0.21, 0.34)]


def t2g(speeds=(1, 1, 1), order=(0, 1, 2)):
    """Three degenerate orbitals, each of which hops along two of the axes."""
    axes = np.eye(3, dtype=int)
    return {
        tuple(s * axis): -speed * np.diag(1 - axis[list(order)])
        for axis, speed in zip(axes, speeds, strict=True)
        for s in (1, -1)
    }


@pytest.fixture
def combined(tmp_path):
    def combined(content, hoppings, down=None, field=0):
        archive = with_field(read_model(write_archive(tmp_path / "a.h5", dft_input=content)), field)
        if down is not None:
            write_hr(tmp_path / "s_down_hr.dat", down)
        return with_hamiltonian(archive, read_model(write_hr(tmp_path / "s_up_hr.dat", hoppings), k_path=PATH))

    return combined


@pytest.mark.parametrize("bloch", [False, True])
@pytest.mark.parametrize(("speeds", "stored"), [((1, 1, 1), {"kpts": POINTS}), ((1, 0.6, 0.2), {})])
def test_another_order_of_degenerate_orbitals_is_refused(combined, speeds, stored, bloch):
    content = dft_input(fourier(t2g(speeds), POINTS) - 2 * np.eye(3), [3], **stored)
    if bloch:
        energies, states = np.linalg.eigh(content["hopping"])
        content.update(hopping=energies[..., None] * np.eye(3), proj_mat=states[:, :, None])
    model = combined(content, t2g(speeds))
    assert_allclose(model.shift, -2)
    assert dict(model.notes)["shift"].startswith("-2 is added")
    assert dict(model.notes)["orbitals"].startswith("agree")
    with pytest.raises(InputError, match="same order; those are its 2, 0, 1,"):
        combined(content, t2g(speeds, order=(1, 2, 0)))


def test_an_order_that_cannot_be_checked_is_noted(combined):
    model = combined(dft_input(fourier(t2g(), POINTS), [3]), t2g(order=(1, 2, 0)))
    assert [label for label, _ in model.notes] == ["orbitals"]
    assert "could not be checked" in model.notes[0][1]


def test_the_cell_of_an_atom_does_not_matter(combined):
    hoppings = random_hoppings(2)
    phases = np.exp(2j * np.pi * POINTS[:, :1] * [0, 1])
    matrices = phases[:, :, None] * fourier(hoppings, POINTS) * phases.conj()[:, None]
    assert (
        "each of its k points" in dict(combined(dft_input(matrices, [1, 1], kpts=POINTS), hoppings).notes)["orbitals"]
    )


def test_other_hoppings_with_the_same_levels_are_refused(combined):
    with pytest.raises(InputError, match="at its k points they differ"):
        combined(dft_input(fourier(t2g(), POINTS), [3], kpts=POINTS), t2g((2, 2, 2)))


@pytest.mark.parametrize("field", [0, 0.25])
def test_two_spins(combined, field):
    up, down = random_hoppings(2), random_hoppings(2, seed=1)
    content = dft_input(fourier(up, POINTS), [2], kpts=POINTS)
    with pytest.raises(InputError, match="the archive has only one"):
        combined(content, up, down, field)
    content |= {key: np.repeat(content[key], 2, axis=1) for key in ("proj_mat", "n_orbitals")}
    content |= {"SP": 1, "hopping": np.stack([fourier(each, POINTS) - 3 * np.eye(2) for each in (up, down)], axis=1)}
    model = combined(content, up, down, field)
    expected = [fourier(each, END)[0] - (3 + sign * field) * np.eye(2) for each, sign in ((up, 1), (down, -1))]
    assert_allclose(model.hamiltonian[-1], expected, atol=1e-10)
    assert_allclose([model.shift, model.field], [-3, field])
    with pytest.raises(InputError, match="not the archive's"):
        combined(content, down, up, field)
