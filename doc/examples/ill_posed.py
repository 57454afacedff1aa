"""Two spectra that Matsubara data cannot tell apart."""

import matplotlib.pyplot as plt
import numpy as np

omega, step = np.linspace(-8, 8, 3201, retstep=True)
frequencies = (2 * np.arange(40) + 1) * np.pi / 10
smooth = (np.exp(-((omega - 2.5) ** 2) / 2) + np.exp(-((omega + 2.5) ** 2) / 2)) / np.sqrt(8 * np.pi)
rippled = smooth * (1 + 0.7 * np.cos(22 * omega))
kernel = step / (1j * frequencies[:, None] - omega)

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
left.plot(omega, rippled, "C1", linewidth=1)
left.plot(omega, smooth, "C0")
left.set(xlabel="ω", ylabel="A(ω)", xlim=(-6, 6))
right.semilogy(frequencies, np.abs(kernel @ smooth), "C0.", label="|G|")
right.axhline(1e-4, color="0.5", linestyle="--", label="noise of a good run")
right.semilogy(frequencies, np.abs(kernel @ (rippled - smooth)), "C1.", label="difference between the two")
right.set(xlabel=r"$\omega_n$", ylim=(1e-12, 1))
right.legend(loc="center right")
