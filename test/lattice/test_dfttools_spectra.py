"""Against what DFTTools 3.2 made of SrVO₃ from Wien2k, with projectors, symmetries and no stored block structure."""

import h5py
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import ContinuationWarning, lattice, plot
from triqs_anacont._io.hdf5.nodes import numbers

SPINS = ("up", "down")


@pytest.fixture
def inputs(shared_data):
    file = shared_data / "srvo3_dfttools_sigma_w.h5"
    with h5py.File(file) as root:
        group = root["dmft_transp_input"]
        double_counting = [{spin: numbers(shell, spin) for spin in SPINS} for shell in group["dc_imp"].values()]
        options = {"mu": group["chemical_potential"][()], "double_counting": double_counting, "eta": 0.01}
    return {"sigma": plot.load(file, "dmft_transp_input/Sigma_w"), **options}


@pytest.fixture
def reference(shared_data):
    with h5py.File(shared_data / "srvo3_dfttools_spectra.h5") as root:
        yield root


def test_the_density_of_states(shared_data, inputs, reference):
    with pytest.warns(ContinuationWarning, match="35 k points is too coarse"):
        found = lattice.read(shared_data / "srvo3_dfttools_lattice.h5").local(**inputs)
    for spin in SPINS:
        assert_allclose(found.total[spin], numbers(reference, f"dos_wannier/0/{spin}"), atol=1e-9, rtol=0)
        assert_allclose(found.spectrum[spin], numbers(reference, f"dos_wannier/2/0/{spin}"), atol=1e-9, rtol=0)


def test_the_bands(shared_data, inputs, reference):
    found = lattice.read(shared_data / "srvo3_dfttools_lattice.h5", k_path="stored").resolved(**inputs)
    inside = abs(found.omega) < 1 - 1e-9
    for spin in SPINS:
        assert_allclose(found.total[spin][inside].T, numbers(reference, f"spaghetti/{spin}"), atol=1e-9, rtol=0)
