"""Short runs of the real solid_dmft, for the Hubbard model on a square lattice.

    archive = run(square_lattice(tmp_path), "hartree", h_field=0.03, magnetic=True)
    run(archive, "hartree", magnetic=True)  # A second run on the same archive is a restart.

The tests that use this module carry the marker `triqs`.
"""

import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from lattice_files import write_hr

HOPPING, U, BETA = 0.25, 1.5, 10.0
GENERAL = {
    **{"beta": BETA, "n_iw": 200, "n_tau": 2001, "n_iter_dmft": 1, "h5_save_freq": 1},
    **{"h_int_type": "kanamori", "U": U, "J": 0.0, "dc_type": 0, "dc_dmft": False},
    **{"calc_mu_method": "brent", "mu_initial_guess": 0.0, "eta": 0.05, "n_w": 801, "w_range": [-4, 4]},
}
SOLVERS = {
    "cthyb": {"length_cycle": 30, "n_warmup_cycles": 1000, "n_cycles_tot": 50_000, "random_seed": "1 + it"},
    "hubbardI": {},
    "hartree": {},
}
_PACKAGES = {"cthyb": "triqs_cthyb", "hubbardI": "triqs_hubbardI", "hartree": "triqs_hartree_fock"}


def hoppings(sites=1):
    """Return H(R) for a cell of one site, or of the two sites of a Néel state."""
    if sites == 1:
        return {(0, 0, 0): np.zeros((1, 1))} | {
            (x, y, 0): np.full((1, 1), -HOPPING) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))
        }
    found = {}
    for x, y in ((0, 0), (-1, 0), (0, -1), (-1, -1)):
        found.setdefault((x, y, 0), np.zeros((2, 2)))[0, 1] = -HOPPING
        found.setdefault((-x, -y, 0), np.zeros((2, 2)))[1, 0] = -HOPPING
    return found


def square_lattice(folder, sites=1, filling=1.0, k_points=8):
    """Write square_hr.dat, and return the square.h5 that DFTTools converts it to. Each site is an impurity."""
    converters = pytest.importorskip("triqs_dft_tools.converters", reason="DFTTools is not installed")
    write_hr(folder / "square_hr.dat", hoppings(sites))
    shells = "".join(f"{site} {site} 0 1 0 0\n" for site in range(sites))
    (folder / "square.inp").write_text(f"0 {k_points} {k_points} 1\n{sites * filling}\n{sites}\n{shells}0.0\n")
    converters.Wannier90Converter(str(folder / "square")).convert_dft_input()
    return folder / "square.h5"


def run(archive, solver="cthyb", solver_options=None, advanced=None, **general):
    """Add iterations to the archive and return it. The options are those of solid_dmft's dmft_config.toml."""
    for package in ("solid_dmft", _PACKAGES[solver]):
        if find_spec(package) is None:
            pytest.skip(f"{package} is not installed")
    sections = {
        "[general]": GENERAL | {"seedname": archive.stem, "jobname": "."} | general,
        "[[solver]]": {"type": solver} | SOLVERS[solver] | (solver_options or {}),
        "[advanced]": advanced or {},
    }
    # solid_dmft copies its settings into the job's folder, so they must come from another.
    config = archive.parent / "input" / "dmft_config.toml"
    config.parent.mkdir(exist_ok=True)
    with config.open("w") as file:
        for title, options in sections.items():
            print(title, *(f"{key} = {json.dumps(value)}" for key, value in options.items()), sep="\n", file=file)
    command = [sys.executable, "-m", "solid_dmft.main", config]
    done = subprocess.run(command, cwd=archive.parent, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return archive
