"""The picture of the README: the default method and the χ² kink rule against an exact spectrum."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import wofz

from triqs_anacont import Matsubara, MaxEnt, continue_gf, plot

BETA, NOISE, FREQUENCIES, SEEDS = 40, 1e-4, 500, 9
OMEGA = np.linspace(-6, 6, 1201)


def band(z, centre, width):
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))


def green(z):
    """A correlated metal: a quasiparticle peak between two Hubbard bands."""
    sigma = 0.5 + 0.9 * band(z, -2.0, 0.6) + 1.1 * band(z, 2.3, 0.7)
    return band(z - sigma, -0.5, 0.8)


exact = -green(OMEGA + 0j).imag / np.pi


def distance(result):
    return np.abs(result.spectrum - exact).sum() / exact.sum()


def both_methods(seed):
    real, imaginary = np.random.default_rng(seed).normal(0, NOISE, (2, FREQUENCIES))
    data = Matsubara(green(1j * np.pi / BETA * (2 * np.arange(FREQUENCIES) + 1)) + real + 1j * imaginary, BETA)
    kink = MaxEnt(alpha="chi2kink", blur=0, model="flat")
    return continue_gf(data, mesh=OMEGA), continue_gf(data, mesh=OMEGA, error=NOISE, method=kink)


# Of several draws of the noise, show the one where the default method's error is the median.
draws = sorted(map(both_methods, range(SEEDS)), key=lambda pair: distance(pair[0]))
default, kink = draws[SEEDS // 2]
for pair in draws:
    print("relative L1 error: default {:.3f}, chi2kink {:.3f}".format(*map(distance, pair)))

figure = Figure(figsize=(8, 3.8), layout="constrained")
ax = figure.add_subplot()
ax.plot(OMEGA, exact, color="0.1", linestyle=":", zorder=3, label="exact")
plot.spectrum(default, ax, label=f"default, ±2σ (L1 error {distance(default):.0%})")
ax.plot(OMEGA, kink.spectrum, color="C1", linewidth=1.2, label=f"chi2kink, flat model, no blur ({distance(kink):.0%})")
ax.legend(frameon=False, fontsize="small")
ax.set_ylim(bottom=0)
ax.set_title(f"From G(iωₙ) at β = {BETA} with noise {NOISE:g}; the median of {SEEDS} draws", fontsize="medium")
figure.savefig("overview.png", dpi=130)
