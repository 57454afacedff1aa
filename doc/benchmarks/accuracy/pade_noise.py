"""How noise spoils Padé, beside MaxEnt: the median relative L1 error for two Gaussian peaks."""

import warnings

import numpy as np
from matrices import gaussian, noise

import triqs_anacont as ac

BETA, COUNT = 20, 500
OMEGA = np.linspace(-8, 8, 1601)
LEVELS = (0, 1e-8, 1e-5, 1e-3)
SEEDS = range(5)


def green(z: np.ndarray) -> np.ndarray:
    return 0.4 * gaussian(z, -1.5, 0.6) + 0.6 * gaussian(z, 1.8, 0.8)


def distance(method: ac.Pade | ac.MaxEnt, level: float, seed: int) -> float:
    z = 1j * (2 * np.arange(COUNT) + 1) * np.pi / BETA
    data = ac.Matsubara(green(z) + noise(np.random.default_rng(seed), level, z.shape), BETA)
    exact = -green(OMEGA).imag / np.pi
    return np.abs(ac.continue_gf(data, mesh=OMEGA, method=method).spectrum - exact).sum() / exact.sum()


def main() -> None:
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    print(f"{'noise':8}", *(f"{level:9g}" for level in LEVELS))
    for method in (ac.Pade(), ac.MaxEnt()):
        medians = (np.median([distance(method, level, seed) for seed in SEEDS]) for level in LEVELS)
        print(f"{type(method).__name__:8}", *(f"{median:9.2g}" for median in medians))


if __name__ == "__main__":
    main()
