"""
Resistivity and optical conductivity
====================================

We continue Σ(iωₙ) at several temperatures, and get ρ(T) and σ(Ω) of a layered metal, with error bars.
"""

# %%
# The lattice
# -----------
# Velocities need the hoppings H(R) and the cell. For a material, Wannier90 has written both. Here we write them for
# square layers with a hopping of 0.25 eV, a lattice constant of 4 Å, and 6 Å between the layers.
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import wofz

from triqs_anacont import Matsubara, continue_sigma, lattice

hoppings = ["0 0 0 1 1 0 0"] + [f"{vector} 0 1 1 -0.25 0" for vector in ("1 0", "-1 0", "0 1", "0 -1")]
with TemporaryDirectory() as folder:
    Path(folder, "layers_hr.dat").write_text("\n".join(["layers", "1", "5", "1 1 1 1 1", *hoppings, ""]))
    Path(folder, "layers.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 6\nend unit_cell_cart\n")
    layers = lattice.read(Path(folder, "layers_hr.dat"))


# %%
# A Fermi liquid at four temperatures
# -----------------------------------
# The model has Im Σ(ω) = −(ω² + π²T²) exp(−ω²), in eV. We add noise on the Matsubara axis, and continue. Transport
# depends on Im Σ within a few T of ω = 0, so the mesh is fine there.
def self_energy(z, beta):
    return -1j * (z**2 + (np.pi / beta) ** 2) * wofz(z) - z / np.sqrt(np.pi)


mu, betas, rng = -0.3, [10, 14, 20, 30], np.random.default_rng(0)
omega = 0.2 * np.sinh(np.linspace(-4, 4, 401))
sigmas = {}
for beta in betas:
    z = 1j * (2 * np.arange(200) + 1) * np.pi / beta
    measured = self_energy(z, beta) + rng.normal(0, 1e-4, (200, 2)) @ [1, 1j]
    sigmas[beta] = continue_sigma(Matsubara(measured, beta), error=1e-4, mesh=omega)

# %%
# The resistivity
# ---------------
# ``transport`` takes the temperature from Σ, and gives tensors in laboratory units. No current flows between the
# layers, so the resistivity along z is infinite.
results = [layers.transport(sigmas[beta], mu=mu) for beta in betas]
print(results[-1])

# %%
# The bars are two standard deviations long on each side. They hold the uncertainty of the continuation alone: the
# Kubo bubble leaves out vertex corrections, for the exact Σ too.
exact = [layers.transport(self_energy(omega, beta), mu=mu, mesh=omega, beta=beta) for beta in betas]
kelvin = [each.report["temperature"] for each in results]
rho = np.array([each.resistivity[0, 0] for each in results])
deviation = np.array([each.resistivity_uncertainty[0, 0] for each in results])

figure, ax = plt.subplots(layout="constrained")
ax.errorbar(kelvin, rho, 2 * deviation, fmt="o", capsize=3, label="from the continued Σ")
ax.plot(kelvin, [each.resistivity[0, 0] for each in exact], "kx:", label="exact")
ax.set(xlabel="T (K)", ylabel="ρ (µΩ cm)", xlim=(0, None), ylim=(0, None))
ax.legend()

# %%
# The optical conductivity
# ------------------------
# ``frequencies`` are photon energies in eV. The Drude peak has the width of the scattering rate, and a tail from the
# growth of Im Σ with ω.
beta, photons = 14, np.array([0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6])
optics = layers.transport(sigmas[beta], mu=mu, frequencies=photons)
exact = layers.transport(self_energy(omega, beta), mu=mu, mesh=omega, beta=beta, frequencies=photons)

ax = optics.plot().axes[0]
ax.plot(photons, exact.conductivity[:, 0, 0], "k:", label="exact")
ax.legend()

# %%
# ``optics.save("transport.h5")`` stores all the tensors, which :doc:`../lattice` defines.
# ``triqs-anacont transport`` does all of this from the shell.
