"""Lattices and their results can be sent to other processes."""

import pickle

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks
from lattice_files import dft_input, neighbours, write_archive, write_hr
from matplotlib.figure import Figure

from triqs_anacont import InputError, Matsubara, MaxEnt, continue_sigma, lattice

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
MESH = np.linspace(-3, 3, 21)
SPECTRA = ("omega", "retarded", "spectrum", "uncertainty", "total", "total_uncertainty")
TENSORS = [name + end for name in ("conductivity", "resistivity", "seebeck", "thermal") for end in ("", "_uncertainty")]


def copy_of(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(scope="module")
def sigma():
    data = Matsubara(noisy(two_peaks(fermionic(20, 100)), 1e-4, 0), 20)
    return continue_sigma(data, method=MaxEnt(100, 0, lambda omega: np.exp(-(omega**2) / 8)))


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "c.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 4\nend unit_cell_cart\n")
    return lattice.read(write_hr(tmp_path / "c_hr.dat", neighbours((1, 0, 0))), k_mesh=40)


@pytest.mark.parametrize(
    ("call", "options", "arrays"),
    [
        ("local", {"mesh": MESH}, SPECTRA),
        ("resolved", {"mesh": MESH}, SPECTRA),
        ("transport", {"frequencies": [0, 0.5]}, ["frequencies", *TENSORS]),
    ],
)
def test_a_copy_has_all_that_the_result_has(chain, sigma, tmp_path, call, options, arrays):
    # One is copied before its error bars are read, and the other comes from a copy of the lattice.
    copy = copy_of(copy_of(getattr(chain, call)(sigma, progress=lambda done, total: None, **options)))
    result = getattr(copy_of(chain), call)(sigma, **options)
    for name in arrays:
        np.testing.assert_array_equal(getattr(copy, name), getattr(result, name))
        assert not getattr(copy, name).flags.writeable
    assert getattr(copy, arrays[-1]).any()
    assert (copy.report, str(copy)) == (result.report, str(result))
    pictures = []
    for name, each in (("copy", copy), ("result", result)):
        each.save(tmp_path / f"{name}.dat")
        each.save(tmp_path / "both.h5", name)
        each.plot(Figure()).savefig(tmp_path / "picture.raw")
        pictures.append((tmp_path / "picture.raw").read_bytes())
    assert (tmp_path / "copy.dat").read_text() == (tmp_path / "result.dat").read_text()
    assert pictures[0] == pictures[1]


@pytest.mark.triqs
def test_a_copy_keeps_its_spins_and_its_triqs_mesh(sigma):
    from triqs.gf import MeshReFreq
    from triqs.lattice.tight_binding import TBLattice

    chain = copy_of(lattice.read(TBLattice([(1, 0, 0)], hoppings={(1,): -np.eye(1), (-1,): -np.eye(1)})))
    result = chain.local({"up": sigma, "down": 0.3}, eta=0.1, mesh=MeshReFreq(-3, 3, 21))
    green, copy = result.gf, copy_of(result)
    assert copy.gf.mesh == green.mesh == MeshReFreq(-3, 3, 21)
    for spin in ("up", "down"):
        np.testing.assert_array_equal(copy.gf[spin].data, green[spin].data)
        np.testing.assert_array_equal(copy.uncertainty[spin], result.uncertainty[spin])


def test_a_copy_finds_its_archive_from_another_folder_or_says_that_it_is_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bands = dft_input(np.linspace(-1, 1, 20)[:, None, None], [1], density_required=41.1)
    write_archive("run.h5", dft_input=bands, user_data={"chemical_potential": 0.25})
    copy = copy_of(lattice.read("run.h5"))
    monkeypatch.chdir(tmp_path.parent)
    assert copy.resolved(0.1, mesh=MESH).report["mu"] == 0.25
    (tmp_path / "run.h5").unlink()
    with pytest.raises(InputError, match=r"cannot read .*run\.h5"):
        copy.resolved(0.1, mesh=MESH)
