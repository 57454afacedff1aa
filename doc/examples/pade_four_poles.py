"""Padé on a function with four poles: what noise does to the poles, the zeros and the spectrum."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from triqs_anacont import ContinuationWarning, Matsubara, Pade, Result, continue_gf

BETA = 20
POINTS = 16
POLES = np.array([-2.0 - 0.3j, -0.6 - 0.15j, 0.7 - 0.2j, 2.2 - 0.4j])
RESIDUES = np.array([0.2, 0.3, 0.3, 0.2])
NOISE_LEVELS = (0, 1e-9, 1e-6, 1e-3)
OMEGA = np.linspace(-4, 4, 801)


def exact(z: np.ndarray) -> np.ndarray:
    return (RESIDUES / (z[:, None] - POLES)).sum(axis=1)


def compute() -> dict[float, Result]:
    """One approximant for each level of noise."""
    z = 1j * (2 * np.arange(200) + 1) * np.pi / BETA
    noise = np.random.default_rng(0).normal(size=(len(z), 2)) @ [1, 1j]
    method = Pade(points=POINTS, eta=0)
    with warnings.catch_warnings():
        # The warnings stay on the results, and the figure shows their cause.
        warnings.simplefilter("ignore", ContinuationWarning)
        return {
            level: continue_gf(Matsubara(exact(z) + level * noise, BETA), mesh=OMEGA, method=method)
            for level in NOISE_LEVELS
        }


def draw() -> Figure:
    figure, axes = plt.subplots(2, len(NOISE_LEVELS), figsize=(13, 6), sharex=True, sharey="row", layout="constrained")
    for (level, result), (plane, spectrum) in zip(compute().items(), axes.T, strict=True):
        roots = result.report["roots"][0]
        plane.axhline(0, color="0.8")
        plane.plot(POLES.real, POLES.imag, "s", color="0.8", markersize=10, label="exact poles")
        plane.plot(roots["poles"].real, roots["poles"].imag, "x", label="poles")
        plane.plot(roots["zeros"].real, roots["zeros"].imag, "o", fillstyle="none", label="zeros")
        plane.set(title=f"noise {level:g}", xlim=(-4, 4), ylim=(-2, 5))
        spectrum.plot(OMEGA, -exact(OMEGA).imag / np.pi, color="0.8", linewidth=4, label="exact")
        spectrum.plot(OMEGA, result.spectrum, label="Padé")
        spectrum.set_xlabel("ω")
    for panel, label in zip(axes[:, 0], ("Im z", "A(ω)"), strict=True):
        panel.set_ylabel(label)
        panel.legend()
    return figure


def main() -> None:
    draw().savefig("pade_four_poles.png", dpi=120)


if __name__ == "__main__":
    main()
