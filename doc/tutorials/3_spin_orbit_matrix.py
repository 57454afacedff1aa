"""
A spin-orbit matrix
===================

With spin-orbit coupling, G has complex off-diagonal elements. They must be continued together with the diagonal, or the
spectrum comes out negative in some direction.
"""

# %%
# The data
# --------
# Spin-orbit coupling splits the six t₂g states into two equal blocks. One of them holds xy↑, yz↓ and xz↓. The xy band
# is lower and wider than the others, so no single basis makes G diagonal at all frequencies.
import matplotlib.pyplot as plt
import numpy as np

from triqs_anacont import Matsubara, continue_gf, plot

spin_orbit = 0.4 / 2 * np.array([[0, 1, -1j], [1, 0, -1j], [1j, 1j, 0]])
levels = np.diag([-0.4, 0.1, 0.1]) + spin_orbit
energies, weights = np.polynomial.hermite_e.hermegauss(120)
hamiltonians = levels + energies[:, None, None] * np.diag([0.8, 0.5, 0.5])


def green(z):
    """Bands with a Gaussian density of states, and a constant scattering rate."""
    resolvents = np.linalg.inv((z + 0.25j)[:, None, None, None] * np.eye(3) - hamiltonians)
    return np.einsum("k,nkij->nij", weights / weights.sum(), resolvents)


beta = 40
z = 1j * (2 * np.arange(300) + 1) * np.pi / beta
noise = np.random.default_rng(0).normal(0, 1e-4, (300, 3, 3, 2)) @ [1, 1j]
data = Matsubara(green(z) + noise, beta)

# %%
# Continue
# --------
# The call is the same as for one orbital. Values have the shape (frequency, orbital, orbital).
omega = np.linspace(-4, 4, 801)
result = continue_gf(data, mesh=omega)
print(result)

# %%
# The spectrum is the Hermitian matrix A = i(G − G†)/2π. Off the diagonal it is complex, and is not −Im G/π.
plot.matrix(result)

# %%
# It is causal
# ------------
# No eigenvalue of A(ω) is negative, so the result stays a valid spectrum in every basis.
print(f"lowest eigenvalue: {np.linalg.eigvalsh(result.spectrum).min():.1e}")

# %%
# Another basis
# -------------
# We turn to the eigenstates of the local Hamiltonian: two of mostly j = 3/2, and above them one of mostly j = 1/2.
# The error bar of a rotated element comes from samples: rotate each, and take their spread.
states = np.linalg.eigh(levels)[1]


def in_eigenstates(spectrum):
    return np.einsum("ia,nij,ja->na", states.conj(), spectrum, states).real


retarded = green(omega)
exact = in_eigenstates(1j * (retarded - retarded.conj().swapaxes(1, 2)) / (2 * np.pi))
found = in_eigenstates(result.spectrum)
deviation = np.std([in_eigenstates(sample.spectrum) for sample in result.samples(30)], axis=0)

figure, ax = plt.subplots(layout="constrained")
for state, name in enumerate(["j = 3/2, lower", "j = 3/2, upper", "j = 1/2"]):
    ax.plot(omega, found[:, state], label=name)
    ax.fill_between(omega, (found - 2 * deviation)[:, state], (found + 2 * deviation)[:, state], alpha=0.25)
ax.plot(omega, exact, "k:")[0].set_label("exact")
ax.set(xlabel="ω", ylabel="A(ω)")
ax.legend()

# %%
# :doc:`../theory` says how the elements are found, and :doc:`../accuracy` what large matrices cost.
