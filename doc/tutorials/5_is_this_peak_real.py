"""
Is this peak real?
==================

A spectrum shows a side peak. Before it goes into a paper, ask whether the data demand it.
"""

# %%
# Two materials
# -------------
# Both have a quasiparticle peak and the same weight below it. In one that weight is a band with a satellite of its own,
# and in the other a single broad band.
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import wofz

from triqs_anacont import Matsubara, MaxEnt, continue_gf, plot


def gaussian(z, centre, width):
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))


def with_satellite(z):
    return 0.5 * gaussian(z, 0.3, 0.4) + 0.3 * gaussian(z, -1.6, 0.3) + 0.2 * gaussian(z, -3.4, 0.4)


def without(z):
    return 0.5 * gaussian(z, 0.3, 0.4) + 0.5 * gaussian(z, -2.3, 0.95)


beta = 20
z = 1j * (2 * np.arange(200) + 1) * np.pi / beta
omega = np.linspace(-6, 3, 901)
noise = np.random.default_rng(0).normal(size=(200, 2)) @ [1, 1j]

# %%
# A good fit proves nothing
# -------------------------
# Here the material without a satellite is continued with too small an α, which lets the spectrum follow the noise. It
# fits the data as well as the default does, and has peaks that do not exist.
data = Matsubara(without(z) + 1e-3 * noise, beta)
overfitted = continue_gf(data, mesh=omega, error=1e-3, method=MaxEnt(alpha=0.3, blur=0))
default = continue_gf(data, mesh=omega)

figure, ax = plt.subplots(layout="constrained")
ax.plot(omega, overfitted.spectrum, "C3", label=f"α = 0.3: χ² = {overfitted.report['chi2']:.2f}")
ax.plot(omega, default.spectrum, "C0", label=f"default: χ² = {default.report['chi2']:.2f}")
ax.plot(omega, -without(omega).imag / np.pi, "k:", label="exact")
ax.set(xlabel="ω", ylabel="A(ω)")
ax.legend()

# %%
# Turn the question into a number
# -------------------------------
# A satellite is a peak of its own if there is a dip between it and the band. So we take the weight at the satellite,
# less the weight in an equal window at the dip. The two windows' errors are correlated, so we compute this contrast for
# each of 200 samples: spectra that all fit the data, and spread as far as the data allow.


def contrast(result):
    return result.weight(-3.8, -3.0)[0] - result.weight(-2.9, -2.1)[0]


# sphinx_gallery_thumbnail_number = 2
figure, axes = plt.subplots(2, 2, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
for row, green in zip(axes, (with_satellite, without), strict=True):
    for ax, level in zip(row, (1e-3, 1e-6), strict=True):
        result = continue_gf(Matsubara(green(z) + level * noise, beta), mesh=omega)
        deviation = np.std([contrast(sample) for sample in result.samples(200)])
        plot.spectrum(result, ax)
        ax.plot(omega, -green(omega).imag / np.pi, "k:")
        ax.set_title(f"noise {level:.0e}: contrast {contrast(result):+.3f} ± {deviation:.3f}")

# %%
# With noise of 10⁻⁶ (right), the contrast is positive by several deviations for the material that has the satellite,
# and negative for the other. That peak is real.
#
# With noise of 10⁻³ (left), neither shows a satellite. In the upper panel that is wrong: the exact curve lies outside
# the band, and the contrast even has the wrong sign by more than two deviations. The method returns only the structure
# that the data demand, and its error bars can miss a narrow peak this far from the Fermi level. So the test works one
# way: it can establish a peak, but cannot rule one out.
#
# A checklist
# -----------
# 1. Read ``result.warnings``, and look at the residuals in ``result.plot()``. A systematic error can make a peak.
# 2. Put your claim as a number, and get its error bar from ``weight`` or ``samples``. Ask for three deviations if you
#    chose the windows after seeing the peak.
# 3. Continue the last few DMFT iterations, or two halves of the run, one by one. A real peak stays where it is.
# 4. Before you claim that a peak is absent, test whether it could be seen: add your level of noise to a model that has
#    the peak, and continue that.
