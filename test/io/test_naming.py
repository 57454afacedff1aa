"""The kind and the result's path that a name implies."""

import pytest

from triqs_anacont._io.hdf5.catalog import Entry, entry
from triqs_anacont._io.hdf5.triqs import infer_kind, result_path


@pytest.mark.parametrize(
    ("path", "kind", "target"),
    [
        ("Sigma_iw", "sigma", "Sigma_w"),
        ("S_iw", "sigma", "S_w"),
        ("siw", "sigma", "sw"),
        ("Sigma_iw_raw", "sigma", "Sigma_w_raw"),
        ("self_energy", "sigma", "self_energy_w"),
        ("G_run_time/Sigma_freq_0", "sigma", "G_run_time/Sigma_w_0"),
        ("G_tau", "gf", "G_w"),
        ("it=10/Gimp_iw", "gf", "it=10/Gimp_w"),
        ("G0_iw", "gf", "G0_w"),
        ("Gloc", "gf", "Gloc_w"),
        ("Delta_tau", None, "Delta_w"),
        ("G_Sigma_iw", None, "G_Sigma_w"),
        ("gamma", None, "gamma_w"),
        ("spin_iw", None, "spin_w"),
    ],
)
def test_kind_and_target(path, kind, target):
    described = Entry(path, path, "Matsubara", {})
    assert (infer_kind(described), result_path(described)) == (kind, target)


def test_a_block_goes_by_the_name_of_its_function(objects_file):
    block = entry(objects_file, "G_iw_blocks/dn 0")
    assert (infer_kind(block), result_path(block)) == ("gf", "G_w_blocks/dn 0")


def test_a_bosonic_function_is_a_susceptibility(objects_file):
    assert infer_kind(entry(objects_file, "chi_tau")) == "chi"
