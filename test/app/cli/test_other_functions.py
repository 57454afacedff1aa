"""The options for signed spectra, symmetries and constants, from the shell to a stored result."""

import numpy as np
import pytest
from closed_forms import bosonic, fermionic, gaussian, in_time, noisy, of_matrix

from triqs_anacont import plot

Z, NU, TAU = fermionic(20, 200), bosonic(20, 200), np.linspace(0, 20, 401)
SWAP = np.array([[0, 1], [1, 0]])


def table(z, values):
    values = noisy(values + 0j, 1e-4)
    np.savetxt("in.dat", np.column_stack([z.imag, values.real, values.imag]))


def pairing(z):
    return 0.2 * (gaussian(z, 1, 0.3) - gaussian(z, -1, 0.3))


@pytest.mark.parametrize("axis", ["matsubara", "time"])
def test_signed(command, axis):
    if axis == "time":
        np.savetxt("in.dat", np.column_stack([TAU, noisy(in_time(pairing, 20, TAU), 1e-4)]))
    else:
        table(Z, pairing(Z))
    assert "signed" in command("run", "in.dat", "--kind", "gf", "-o", "other.h5").err
    assert command("run", "in.dat", "--kind", "gf", "--axis", axis, "--signed", "-o", "out.h5").status == 0
    result = plot.load("out.h5")
    assert result.report["signed"]
    assert result.omega[[result.spectrum.argmin(), result.spectrum.argmax()]] == pytest.approx([-1, 1], abs=0.15)
    assert command("plot", "out.h5", "-o", "out.png").status == 0


def test_particle_hole(command):
    table(Z, gaussian(Z))
    assert command("run", "in.dat", "--symmetry", "particle-hole", "-o", "out.h5").status == 0
    spectrum = plot.load("out.h5").spectrum
    assert spectrum == pytest.approx(spectrum[::-1], abs=1e-8)


def test_unitaries_from_a_file(command):
    np.save("in.npy", noisy(of_matrix(gaussian, Z, 0.5 * SWAP), 1e-4))
    np.save("swap.npy", [SWAP])
    assert command("run", "in.npy", "--beta", "20", "--symmetry", "swap.npy", "-o", "out.h5").status == 0
    result = plot.load("out.h5")
    assert result.report["symmetry"] == "unitaries"
    assert result.spectrum[:, 0, 0] == pytest.approx(result.spectrum[:, 1, 1], abs=1e-10)


@pytest.mark.parametrize("options", [(), ("--static", "4")])
def test_the_constant_of_an_interaction(command, options):
    table(NU, 3 + NU * (gaussian(NU, 3, 0.8) + gaussian(NU, -3, 0.8)) / 2)
    assert command("run", "in.dat", "--kind", "chi", *options, "-o", "out.h5").status == 0
    result = plot.load("out.h5")
    assert result.report["static"] == pytest.approx(4, abs=3e-4)
