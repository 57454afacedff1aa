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
    return 0.5 * gaussian(z, 0.3, 0.4) + 0.3 * gaussian(z, -1.2, 0.25) + 0.2 * gaussian(z, -3, 0.3)


def without(z):
    return 0.5 * gaussian(z, 0.3, 0.4) + 0.5 * gaussian(z, -1.9, 0.9)


beta = 20
z = 1j * (2 * np.arange(200) + 1) * np.pi / beta
omega = np.linspace(-5, 2, 701)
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
# Ask all spectra that fit
# ------------------------
# Error bars depend on the priors, so they cannot settle the question. Bounds can: they are the extremes over all
# positive spectra that fit. A satellite is a peak of its own if there is a dip between it and the band. So we bound the
# height of the smeared spectrum at the satellite, less its height at the dip. The strips show the bounds on the smeared
# spectrum itself.
resolution = 0.35


def smeared(w, centre):
    return np.exp(-(((w - centre) / resolution) ** 2) / 2) / (np.sqrt(2 * np.pi) * resolution)


def contrast(w):
    return smeared(w, -3) - smeared(w, -2.1)


# sphinx_gallery_thumbnail_number = 2
figure, axes = plt.subplots(2, 2, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
for row, green in zip(axes, (with_satellite, without), strict=True):
    for ax, level in zip(row, (1e-3, 1e-7), strict=True):
        result = continue_gf(Matsubara(green(z) + level * noise, beta), mesh=omega)
        least, most = result.bounds(window=contrast)
        plot.bounds(result, ax, resolution=resolution)
        ax.set_title(f"noise {level:.0e}: contrast {least:+.2f} to {most:+.2f}")

# %%
# With noise of 10⁻⁷ (right), the contrast is positive in every spectrum that fits the upper material. That peak is
# real, whatever method finds it.
#
# With noise of 10⁻³ (left), the bounds allow either sign for both materials. These data can neither establish the
# satellite nor rule it out, although the result shows none.
#
# A checklist
# -----------
# 1. Read ``result.warnings``, and look at the residuals in ``result.plot()``. A systematic error can make a peak, and
#    the bounds do not know of it.
# 2. Put your claim as a window, and see whether its ``bounds`` exclude the opposite. You may choose the window after
#    seeing the peak.
# 3. If they do not, the peak rests on the priors. Quote its ``weight`` with the error bar, and say so.
# 4. Continue the last few DMFT iterations, or two halves of the run, one by one. A real peak stays where it is.
