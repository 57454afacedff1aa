"""`run` from and to text."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import Matsubara, continue_gf


def header(file):
    lines = [line[2:].partition(": ") for line in Path(file).read_text().splitlines() if line.startswith("#")]
    return {key: json.loads(value) for key, _, value in lines[1:]}


def write_semicircle(name):
    omega = (2 * np.arange(100) + 1) * np.pi / 20
    np.savetxt(name, np.c_[omega, 0 * omega, (omega - np.sqrt(omega**2 + 4)) / 2])


def test_text_gives_text_and_replaces_it_only_on_request(command):
    write_semicircle("g.dat")
    assert command("run", "g.dat").status == 0
    omega, real, imaginary = np.loadtxt("g_anacont.dat").T
    expected = continue_gf(Matsubara(np.loadtxt("g.dat") @ [0, 1, 1j], beta=20))
    assert_allclose(omega, expected.omega)
    assert_allclose(real + 1j * imaginary, expected.retarded, atol=1e-10)
    assert "--overwrite" in command("run", "g.dat", "--window", -1, 1).err
    assert_allclose(np.loadtxt("g_anacont.dat")[:, 0], omega)
    assert command("run", "g.dat", "--window", -1, 1, "--overwrite").status == 0
    assert header("g_anacont.dat")["settings"] == {"kind": "gf", "window": [-1, 1]}
    assert "already on the real axis" in command("run", "g_anacont.dat").err


def test_a_block_of_a_table_is_listed_and_continued_alone(command):
    z = 1j * (2 * np.arange(60) + 1) * np.pi / 10
    np.savetxt("g.dat", np.c_[z.imag, 1 / (z - 1), 1 / (z + 2)])
    assert [row.split()[0] for row in command("list", "g.dat").out.splitlines()[1:]] == ["g.dat", "g.dat/1", "g.dat/2"]
    assert command("run", "g.dat", "2", "--method", "pade", "--window", -3, 3).status == 0
    omega, _, imaginary = np.loadtxt("g_anacont.dat").T
    assert omega[imaginary.argmin()] == pytest.approx(-2, abs=omega[1] - omega[0])


def test_a_name_cannot_leave_its_comment_line(command):
    name = "g\n1 2 3\r\u2028.dat"
    write_semicircle(name)
    assert command("run", name, "-o", "out.csv", "--window", -3, 3, "--points", 61).status == 0
    assert np.loadtxt("out.csv", delimiter=",").shape == (61, 3)
    assert header("out.csv")["source_path"] == name


def test_the_columns_of_blocks_are_those_of_the_archive(command, objects_file):
    for output in ("out.h5", "out.txt"):
        command("run", objects_file, "G_iw_blocks", "-o", output, "--method", "pade", "--window", -3, 3)
    columns = dict(zip(header("out.txt")["columns"], np.loadtxt("out.txt").T, strict=True))
    assert len(columns) == 1 + 2 * (4 + 1)
    with h5py.File("out.h5") as root:
        assert_allclose(columns["Im up_t2g [0, 1]"], root["G_w_blocks/up_t2g/data"][:, 0, 1, 1])
        assert_allclose(columns["Re dn 0 [0, 0]"], root["G_w_blocks/dn 0/data"][:, 0, 0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--in-place", "needs an archive"),
        ("-o g.dat --overwrite", "is the input file"),
        ("-o out.npy", "must end as an archive"),
        ("--name G", "no --name"),
        ("G_iw", "takes no path"),
    ],
)
def test_refusals_write_nothing(command, tmp_path, options, message):
    write_semicircle("g.dat")
    assert message in command("run", "g.dat", *options.split()).err
    assert [file.name for file in tmp_path.iterdir()] == ["g.dat"]


@pytest.mark.parametrize(
    ("file", "options", "row"),
    [
        ("doped_bethe_sigma_b50.dat", "", "Matsubara 50 2000 scalar sigma"),
        ("srvo3_G_tau.dat", "", "imaginary time 37.5 500 scalar gf"),
        ("srvo3_sigma.npy", "--beta 38", "Matsubara 38 2000 scalar sigma"),
        ("kagome_sigma.npy", "--beta 3", "Matsubara 3 40 3x3 sigma"),
        ("doped_bethe_nrg_imsigma_b50.dat", "", "real frequencies, there is nothing to continue"),
    ],
)
def test_public_files_are_recognised(command, shared_data, file, options, row):
    assert " ".join(command("list", shared_data / file, *options.split()).out.split()).endswith(row)
