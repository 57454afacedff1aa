"""
From a noisy Σ to bands with error bars
=======================================

A DMFT run ends with Σ(iωₙ). We continue it, and get the density of states and the bands A(k, ω) of a square lattice.
"""

# %%
# A self-energy as solvers give it
# --------------------------------
# A solver measures the impurity's G, and takes Σ = 1/G₀ − 1/G. That turns a constant noise in G into one that grows as
# ωₙ² in Σ. We do the same with a model Σ that has a Hartree shift and two humps.
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import wofz

from triqs_anacont import Matsubara, continue_sigma, plot
from triqs_anacont.lattice import Lattice


def self_energy(z):
    humps = wofz((z + 2.0) / 1.0) + wofz((z - 2.2) / 1.0)
    return 1.5 - 1.2j * np.sqrt(np.pi) * humps


def band(kx, ky):
    return -np.cos(kx) - np.cos(ky)


beta, mu = 30, 1.3
z = 1j * (2 * np.arange(400) + 1) * np.pi / beta
k = 2 * np.pi * (np.arange(100) + 0.5) / 100
energies = band(k[:, None], k).ravel()

exact_g = np.mean(1 / ((z + mu - self_energy(z))[:, None] - energies), axis=1)
measured_g = exact_g + np.random.default_rng(0).normal(0, 5e-5, (400, 2)) @ [1, 1j]
measured_sigma = self_energy(z) + 1 / exact_g - 1 / measured_g

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(z.imag, measured_sigma.imag, ".", markersize=3)
ax.set(xlabel=r"$\omega_n$", ylabel=r"Im $\Sigma(i\omega_n)$")

# %%
# Continue it
# -----------
# Pass Σ as it is: do not cut the noisy tail or subtract Σ(∞). ``green`` is optional, and tells how the noise grows.
# In the figure, the solid line is Re Σ and the dashed one Im Σ.
omega = np.linspace(-6, 6, 801)
sigma = continue_sigma(Matsubara(measured_sigma, beta), green=Matsubara(measured_g, beta), mesh=omega)
print(sigma)

ax = plot.retarded(sigma, label="continued")
ax.plot(omega, self_energy(omega).real, "k:", label="exact")
ax.plot(omega, self_energy(omega).imag, "k:")
ax.legend()

# %%
# The density of states
# ---------------------
# A ``Lattice`` holds the band energies, or matrices H(k). ``local`` sums over k, and carries the uncertainty of Σ
# along. With ``green`` it also checks that the sum gives back the measured G, which catches a wrong μ.
local = Lattice(energies).local(sigma, mu=mu, green=Matsubara(measured_g, beta))
print(local)

exact = Lattice(energies).local(self_energy(omega), mu=mu, mesh=omega)
figure, ax = plt.subplots(layout="constrained")
ax.plot(omega, local.spectrum, label="from the continued Σ")
ax.fill_between(omega, local.spectrum - 2 * local.uncertainty, local.spectrum + 2 * local.uncertainty, alpha=0.25)
ax.plot(omega, exact.spectrum, "k:", label="exact")
ax.set(xlabel="ω", ylabel="A(ω)")
ax.legend()

# %%
# The bands
# ---------
# ``resolved`` keeps each k, here along Γ–X–M–Γ. The band is narrowed by the factor Z near the Fermi level, and fades
# where Im Σ sets in.
step = np.linspace(0, np.pi, 60, endpoint=False)
path = np.concatenate([band(step, 0), band(np.pi, step), band(np.pi - step, np.pi - step)])
bands = Lattice(path).resolved(sigma, mu=mu)

# sphinx_gallery_thumbnail_number = 4
for ax in plot.bands(bands, bare_mu=local.report["bare_mu"]).axes:
    if ax.get_xlabel():
        ax.set(xticks=[0, 60, 120, 179], xticklabels=["Γ", "X", "M", "Γ"], xlabel="")

# %%
# A cut at M shows the error bars. The quasiparticle at ω = 1 is well known, and the shape of the Hubbard band is not.
cut, deviation = bands.spectrum[:, 120], bands.uncertainty[:, 120]
figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(omega, cut, label="from the continued Σ")
ax.fill_between(omega, np.maximum(cut - 2 * deviation, 0), cut + 2 * deviation, alpha=0.25)
ax.plot(omega, Lattice(path).resolved(self_energy(omega), mu=mu, mesh=omega).spectrum[:, 120], "k:", label="exact")
ax.set(xlabel="ω", ylabel="A(M, ω)", xlim=(-1, 5))
ax.legend()

# %%
# For a real material, ``lattice.read`` takes a DFTTools archive or Wannier90's hoppings, and
# ``triqs-anacont dos`` and ``bands`` do all of this from the shell (:doc:`../lattice`).
