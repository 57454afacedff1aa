"""Plain MaxEnt on the same data at three values of α."""

import warnings

import matplotlib.pyplot as plt
import numpy as np

from triqs_anacont import ContinuationWarning, Matsubara, MaxEnt, continue_gf

omega, step = np.linspace(-8, 8, 1601, retstep=True)
z = 1j * (2 * np.arange(100) + 1) * np.pi / 10
exact = (np.exp(-((omega - 1.5) ** 2)) + np.exp(-((omega + 1.5) ** 2))) / np.sqrt(4 * np.pi)
values = step / (z[:, None] - omega) @ exact + np.random.default_rng(1).normal(0, 1e-3, (100, 2)) @ [1, 1j]

figure, axes = plt.subplots(1, 3, figsize=(8, 2.6), sharey=True, layout="constrained")
for ax, alpha in zip(axes, (1e5, 100, 0.01), strict=True):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContinuationWarning)  # two of the three are poor on purpose
        result = continue_gf(Matsubara(values, 10), mesh=omega, error=1e-3, method=MaxEnt(alpha, blur=0))
    ax.plot(omega, result.spectrum)
    ax.plot(omega, exact, "k:")
    ax.set(xlabel="ω", xlim=(-5, 5), ylim=(0, 0.6), title=f"α = {alpha:g}: χ² = {result.report['chi2']:.3g}")
axes[0].set_ylabel("A(ω)")
