"""
A first spectrum
================

From a noisy G(iωₙ) to the spectrum A(ω), in one call. :doc:`../theory` explains the terms.
"""

# %%
# The data
# --------
# In place of a solver's output we take a correlated metal: a quasiparticle peak between two Hubbard bands. Each is a
# Gaussian, whose Green's function is known in closed form. Noise of 10⁻⁴ is that of a good Monte Carlo run.
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import wofz

from triqs_anacont import Matsubara, continue_gf, plot


def gaussian(z, centre, width):
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))


def green(z):
    return 0.3 * gaussian(z, -2.0, 0.6) + 0.3 * gaussian(z, 0.0, 0.25) + 0.4 * gaussian(z, 2.4, 0.7)


beta = 40
z = 1j * (2 * np.arange(300) + 1) * np.pi / beta
noise = np.random.default_rng(0).normal(size=(300, 2)) @ [1, 1j]
data = Matsubara(green(z) + 1e-4 * noise, beta)

# %%
# Continue
# --------
# ``Matsubara`` takes the values at ωₙ = (2n + 1)π/β for n = 0, 1, 2, …. With TRIQS, pass your ``Gf`` or ``BlockGf`` in
# its place. The noise is measured from the data, so there is nothing else to give. ``mesh`` only says where you want
# the result.
omega = np.linspace(-6, 6, 1201)
result = continue_gf(data, mesh=omega)
print(result)

# %%
# A χ² per point near 1 says that the result fits the data within their noise, and that noise was found to be what we
# put in. The shaded band below is two standard deviations wide on each side.
ax = plot.spectrum(result, label="continued")
ax.plot(omega, -green(omega).imag / np.pi, "k:", label="exact")
ax.legend()

# %%
# Check the fit
# -------------
# ``result.plot()`` shows the spectrum with everything that you need to judge it. Look at the residuals: they should
# scatter about zero, with two thirds of them inside the grey band.
result.plot()

# %%
# Quote a number
# --------------
# The weight in a window is far better known than the height at one frequency.
weight, deviation = result.weight(-1, 1)
exact = -green(omega[np.abs(omega) <= 1]).imag.sum() / np.pi * (omega[1] - omega[0])
print(f"weight of the central peak: {weight:.3f} ± {deviation:.3f}; exact: {exact:.3f}")

# %%
# What more statistics buy
# ------------------------
# Continuation gains slowly. Each step below is a hundred times less noise, or a run that is ten thousand times longer.
# The peak at ω = 0 is right even with poor data. The Hubbard bands are then washed out, and their tops can lie outside
# the error band.
figure, axes = plt.subplots(1, 3, figsize=(10, 3), sharey=True, layout="constrained")
for ax, level in zip(axes, (1e-2, 1e-4, 1e-6), strict=True):
    plot.spectrum(continue_gf(Matsubara(green(z) + level * noise, beta), mesh=omega), ax)
    ax.plot(omega, -green(omega).imag / np.pi, "k:")
    ax.set_title(f"noise {level:.0e}")

# %%
# To keep a result, ``result.save("spectrum.h5", "G_w")`` writes it to an archive that TRIQS and ``load`` read.
