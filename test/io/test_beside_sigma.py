"""The G beside a self-energy."""

import h5py
import numpy as np
import pytest
from closed_forms import fermionic
from numpy.testing import assert_allclose
from qmc_noise import Run, green, sigma

from triqs_anacont import Matsubara, archive, continue_sigma, files
from triqs_anacont._app.cli import main
from triqs_anacont._io.beside_sigma import belong_together
from triqs_anacont._io.hdf5.encode import store
from triqs_anacont._io.naming import likely_partners

CTHYB = ["Delta_tau", "G0_iw", "G_iw", "G_iw_raw", "G_l", "G_tau", "Sigma_iw", "Sigma_iw_raw"]


@pytest.mark.parametrize(
    ("name", "others", "expected"),
    [
        ("Sigma_iw", CTHYB, ["G_iw", "G_l", "G_tau"]),
        ("Sigma_iw_raw", CTHYB, ["G_iw_raw", "G_iw", "G_l", "G_tau"]),
        ("Sigma_freq_1", ["G0_freq_1", "Gimp_freq_0", "Gimp_freq_1", "Gimp_time_1"], ["Gimp_freq_1", "Gimp_time_1"]),
        ("Sigma-12", ["G-1", "G-12", "G"], ["G-12"]),
        ("Siw", ["Gloc_iw", "Giw"], ["Giw", "Gloc_iw"]),
        ("Delta_iw", CTHYB, []),
    ],
)
def test_names(name, others, expected):
    assert likely_partners(name, others) == expected


def test_dyson_s_equation_decides():
    z = fermionic(20, 50)
    self_energy = Matsubara(sigma(z), 20)
    assert belong_together(self_energy, Matsubara(green(z), 20))
    assert not belong_together(self_energy, Matsubara(1 / z, 20))
    assert not belong_together(self_energy, Matsubara(green(z), 21))
    assert not belong_together({"up": self_energy}, {"down": Matsubara(green(z), 20)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "path", "partner"),
    [
        ("cthyb_bethe_triqs22.h5", "Sigma_iw_raw", "G_iw_raw"),
        ("srvo3_modest_triqs4.h5", "it=3/Sigma_iw", "it=3/Gimp_iw"),
        ("srvo3_solid_dmft_hubbardI.h5", "DMFT_results/last_iter/Sigma_freq_0", "DMFT_results/last_iter/Gimp_freq_0"),
        ("prnio2_w2dynamics.hdf5", "dmft-001/ineq-001/siw", "dmft-001/ineq-001/giw"),
    ],
)
def test_it_is_found_and_named_where_it_served(shared_data, tmp_path, capsys, file, path, partner):
    assert files.load(shared_data / file, path).places["green"] == partner
    assert main(["run", str(shared_data / file), path, "-o", str(tmp_path / "out.h5")]) == 0
    printed = capsys.readouterr().out
    assert (f"to {partner}, through" in printed) == ("Dyson" in printed)


def test_archive_read_brings_it_along(tmp_path):
    run = Run(level=1e-3, seed=0, count=200)
    halves = run.g_iw(), run.dyson(run.g_iw())
    g, self_energy = (Matsubara(np.r_[half[::-1].conj(), half], 20, indices=range(-200, 200)) for half in halves)
    with h5py.File(tmp_path / "a.h5", "w") as root:
        store(root, "Sigma_iw", self_energy)
        store(root, "G_iw", g)
    result = continue_sigma(archive.read(tmp_path / "a.h5", "Sigma_iw"))
    assert "Traced the noise to G_iw" in str(result)
    assert_allclose(result.retarded, continue_sigma(self_energy, green=g).retarded)
    assert "G_iw" not in str(continue_sigma(archive.read(tmp_path / "a.h5", "Sigma_iw"), green=g))
