"""The compiled average over priors."""

from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks

from triqs_anacont import _core
from triqs_anacont._base import checkpoint
from triqs_anacont._maxent.priors import On, table


def test_a_long_run_ends_with_what_the_checkpoint_raises():
    omega, z, level = np.linspace(-8, 8, 161), fermionic(10, 12), 1e-3
    grid = SimpleNamespace(omega=omega, widths=np.gradient(omega))
    kernel, values = 1 / (z[:, None] - omega) / level, noisy(two_peaks(z), level) / level
    channel = SimpleNamespace(
        kernel=np.vstack([kernel.real, kernel.imag]), data=np.r_[values.real, values.imag], constraints=()
    )
    run = [(channel, _core.gaussian_model(grid, 1, 0, 2), 2)] * 1000
    calls = []

    def pulse():
        # The first call comes before the run begins.
        calls.append(1)
        if len(calls) > 1:
            raise KeyboardInterrupt

    checkpoint.watch(pulse)
    try:
        with pytest.raises(KeyboardInterrupt):
            _core.averages(grid, run, table(On.DIAGONAL, None, False), np.pi / 10, False, True)
    finally:
        checkpoint.watch(None)
