"""
A susceptibility
================

From a spin susceptibility χ(τ) to Im χ(ω), which neutron scattering measures, and to the NMR relaxation rate.
"""

# %%
# The data
# --------
# Our model is a damped spin excitation at ω = 1.2. A part of the moment is frozen, which adds a constant to χ(τ).
import matplotlib.pyplot as plt
import numpy as np

from triqs_anacont import ImaginaryTime, continue_chi, plot


def spectrum(omega):
    """S(ω) = Im χ(ω)/πω, which is even and positive."""
    return 0.3 * (np.exp(-2 * (omega - 1.2) ** 2) + np.exp(-2 * (omega + 1.2) ** 2))


beta, frozen = 20, 0.1
tau = np.linspace(0, beta, 1001)
nodes, step = np.linspace(0.002, 7.998, 2000, retstep=True)
kernel = nodes * (np.exp(-np.outer(tau, nodes)) + np.exp(-np.outer(beta - tau, nodes))) / -np.expm1(-beta * nodes)
values = step * kernel @ spectrum(nodes) + frozen + np.random.default_rng(0).normal(0, 1e-4, len(tau))

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(tau, values)
ax.set(xlabel="τ", ylabel="χ(τ)", ylim=0)

# %%
# Continue
# --------
# ``ImaginaryTime`` takes values at even steps from τ = 0 to β, both included.
omega = np.linspace(-4, 4, 801)
result = continue_chi(ImaginaryTime(values, beta, statistic="boson"), mesh=omega)
print(result)

# %%
# The frozen moment is a δ peak at ω = 0, the *elastic* part. It is split off and reported by itself, so that it does
# not spoil the rest. Its weight is β times the constant.
print(f"elastic: {result.report['elastic']:.3f} ± {result.report['elastic_deviation']:.3f}; exact: {beta * frozen}")

# %%
# ``spectrum`` is S(ω) = Im χ/πω, and ``retarded`` is χ(ω) itself.

# sphinx_gallery_thumbnail_number = 2
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
plot.spectrum(result, left, label="continued")
left.plot(omega, spectrum(omega), "k:", label="exact")
left.set_ylim(top=0.42)
left.legend(loc="upper center", ncols=2)
plot.retarded(result, right)
right.plot(omega, np.pi * omega * spectrum(omega), "k:")

# %%
# The relaxation rate
# -------------------
# In NMR, 1/T₁T is proportional to the limit of Im χ/ω at ω = 0, which is π S(0). Beside an elastic line it is poorly
# known, because the data hardly tell that line from weight at the lowest frequencies. The error bar says so.
middle = len(omega) // 2
rate, deviation = np.pi * result.spectrum[middle], np.pi * result.uncertainty[middle]
print(f"Im χ/ω at ω = 0: {rate:.2f} ± {deviation:.2f}; exact: {np.pi * spectrum(0):.2f}")

# %%
# :doc:`../dmft` has the signs and norms, and more on the elastic part.
