"""The kind and the result's path that a name implies."""

import h5py
import pytest

from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices


def named(file, path):
    source = open_source(str(file), Choices())
    [item] = source.select([path])
    return item.kind, source.result_path(item, "maxent")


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
def test_kind_and_target(objects_file, tmp_path, path, kind, target):
    with h5py.File(objects_file) as source, h5py.File(tmp_path / "named.h5", "w") as root:
        source.copy("G_iw_scalar", root, path)
    assert named(tmp_path / "named.h5", path) == (kind, target)


def test_a_block_goes_by_the_name_of_its_function(objects_file):
    assert named(objects_file, "G_iw_blocks/dn 0") == ("gf", "G_w_blocks/dn 0")


def test_a_bosonic_function_is_a_susceptibility(objects_file):
    assert named(objects_file, "chi_tau")[0] == "chi"
