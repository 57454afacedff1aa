"""A QMC self-energy, continued, against NRG's for the same model: the relative L1 distance of Im Σ on |ω| ≤ 1."""

import argparse
from pathlib import Path

import numpy as np

import triqs_anacont as ac

BETA = 50
OMEGA = np.linspace(-1, 1, 401)


def main(folder: Path) -> None:
    _, real, imaginary = np.loadtxt(folder / "doped_bethe_sigma_b50.dat").T
    nrg = np.interp(OMEGA, *np.loadtxt(folder / "doped_bethe_nrg_imsigma_b50.dat").T)
    data = ac.Matsubara(real + 1j * imaginary, BETA)
    for name, method in {"default": ac.MaxEnt(), "chi2kink": ac.MaxEnt(alpha="chi2kink", blur=0)}.items():
        found = ac.continue_sigma(data, mesh=OMEGA, method=method).retarded.imag
        print(f"{name:10}{np.abs(found - nrg).sum() / np.abs(nrg).sum():.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the public data files")
    main(parser.parse_args().folder)
