"""An archive of results in format 1 keeps opening whole, and what is written today keeps to that format."""

import shutil
import subprocess
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import Matsubara, plot
from triqs_anacont._io.hdf5.catalog import entries
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.nodes import numbers
from triqs_anacont._io.hdf5.write import write_objects

FORMAT_1 = Path(__file__).parents[2] / "data" / "results_format1.h5"
OF_THE_RUN = ["format_version", "version", "source_file", "source_path", "settings/kind", "method/method"]
OF_A_FUNCTION = ["kind", "beta", "statistic", "axis", "points", "data", "error", "fit", "uncertainty", "norm", "noise"]
KEPT = [
    *(f"{result}_report/{key}" for result in ("G_w", "Sigma_w") for key in OF_THE_RUN),
    *(f"G_w_report/{key}" for key in OF_A_FUNCTION),
    *(f"Sigma_w_report/blocks/0/{key}" for key in [*OF_A_FUNCTION, "name", "static", "Z", "alpha", "blur", "chi2"]),
]


def assert_semicircles(file):
    for path, block, static in (("G_w", (), 0), ("Sigma_w", ("up",), 1)):
        function = reduce(getitem, block, plot.load(file, path))
        z = np.linspace(-4, 4, 41) + 0j
        assert_allclose(function.omega, z.real, atol=1e-14)
        exact = (z - np.sqrt(z - 2) * np.sqrt(z + 2)) / 2
        assert abs(function.retarded.ravel() - static - exact).sum() < 0.1 * abs(exact).sum()


def test_the_results_are_found_and_read():
    assert [entry.path for entry in entries(FORMAT_1)] == ["G_w", "Sigma_w"]
    assert_semicircles(FORMAT_1)


@pytest.mark.triqs
def test_triqs_opens_all_of_it(triqs_archive):
    with triqs_archive(str(FORMAT_1), "r") as root:
        found = {key: root[key] for key in root}
    assert [type(found[key]).__name__ for key in sorted(found)] == ["Gf", "dict", "BlockGf", "dict"]
    assert found["G_w_report"]["settings"] == {"kind": "gf", "method": "pade", "points": 41, "window": [-4, 4]}
    assert_allclose(found["Sigma_w_report"]["blocks"][0]["static"], 1, atol=1e-3)


def test_its_reports_suffice_to_repeat_the_runs_in_the_same_format(tmp_path):
    again = shutil.copyfile(FORMAT_1, tmp_path / "again.h5")
    with h5py.File(FORMAT_1) as old:
        for report in (old["G_w_report"], old["Sigma_w_report"]):
            part, source = report.get("blocks/0", report), report["source_path"].asstr()[()]
            beta = part["beta"][()]
            data = Matsubara(numbers(part, "data"), beta, indices=np.rint(part["points"][()] * beta / 2 / np.pi - 0.5))
            write_objects(tmp_path / "in.h5", {source: data if part == report else Blocks({"up": data})})
            call = [sys.executable, "-m", "triqs_anacont", "run", tmp_path / "in.h5", source, "-o", again]
            for option, node in report["settings"].items():
                items = [item[()] for item in (node.values() if isinstance(node, h5py.Group) else [node])]
                call += [f"--{option}", *(item.decode() if isinstance(item, bytes) else str(item) for item in items)]
            subprocess.run([*call, "--overwrite"], check=True, capture_output=True)
        assert_semicircles(again)
        with h5py.File(again) as new:
            assert_array_equal([new[f"{name}_report/format_version"][()] for name in ("G_w", "Sigma_w")], 1)
            for key in KEPT:
                assert (key, new[key].dtype, new[key].shape) == (key, old[key].dtype, old[key].shape)
