"""`triqs-anacont list`."""

import re

import h5py
import numpy as np


def table(text):
    return {row[0]: row[1:] for row in (re.split(r"  +", line) for line in text.splitlines()[1:])}


def test_every_object_has_a_row_that_says_what_it_is(command, objects_file):
    listed = command("list", objects_file)
    assert (listed.status, listed.err) == (0, "")
    rows = table(listed.out)
    with h5py.File(objects_file) as root:
        assert set(rows) == set(root)
    assert rows["G_iw_blocks"] == ["Matsubara", "20", "200", "2 blocks: 2x2, 1x1", "gf"]
    assert rows["G_iw_scalar"] == ["Matsubara", "20", "200", "scalar", "gf"]
    assert rows["G_tau_real"] == ["imaginary time", "20", "1201", "1x1", "gf"]
    assert rows["Sigma_iw_blocks"][-1] == "sigma"
    assert rows["G_l"] == ["Legendre", "20", "40", "1x1", "gf"]
    assert rows["G_iw_k"] == ["Matsubara × k", "20", "200 at 16 k", "1x1", "gf"]
    assert rows["G_w_2x2"] == ["real frequency", "already on the real axis"]


def test_iterations_are_in_numerical_order(command, shared_data):
    rows = table(command("list", shared_data / "srvo3_modest_triqs4.h5").out)
    assert [path for path in rows if "Sigma" in path] == [f"it={number}/Sigma_iw" for number in range(1, 11)]


def test_an_archive_of_another_code_holds_nothing(command):
    with h5py.File("other.h5", "w") as root:
        root["numbers"] = [1, 2]
    assert "holds no TRIQS Green's function" in command("list", "other.h5").out


def test_what_cannot_be_continued_gets_the_cause_in_the_command_s_words(command, objects_file):
    with h5py.File(objects_file) as source, h5py.File("odd.h5", "w") as root:
        for name in ("G_t", "G_wide"):
            source.copy("G_iw_scalar", root, name)
        root["G_t/mesh"].attrs["Format"] = "MeshReTime"
        del root["G_wide/data"]
        root["G_wide/data"] = np.ones((400, 2, 3))
    rows = table(command("list", "odd.h5").out)
    assert rows["G_t"] == ["real time", "not supported"]
    assert rows["G_wide"] == ["Matsubara", "not supported: its target shape is (2, 3)"]
    np.save("bare.npy", np.full(9, -1j))
    assert command("list", "bare.npy").out.endswith("do not tell the temperature; give --beta\n")
