"""What the first look at the data settles."""

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks

from triqs_anacont._data.axes import TimeAxis
from triqs_anacont._data.functions import ImaginaryTime, Matsubara
from triqs_anacont._data.samples import fold
from triqs_anacont._noise.preliminary import PreliminaryEstimate

BETA, LEVEL = 40, 1e-4
Z = fermionic(BETA, 200)


def look_at(data):
    return PreliminaryEstimate(fold(data, data.values[:, None, None, None], None), self_energy=False)


def confirms(noise, bars):
    estimate = look_at(Matsubara(two_peaks(Z[: len(noise)]) + noise, BETA))
    return estimate.compiled.plainly_confirms(
        np.array([0]), estimate.axis.on_parts(bars + np.zeros(len(noise))), np.ones(1)
    )


@pytest.mark.parametrize("seed", range(3))
def test_only_true_bars_of_plenty_of_white_noise_are_confirmed(seed):
    white = noisy(0 * Z, LEVEL, seed)
    assert confirms(white, LEVEL)
    assert not confirms(white, LEVEL / 2)
    assert not confirms(white, LEVEL * 3)
    assert not confirms(white, LEVEL * np.where(np.arange(len(Z)) < 60, 0.6, 10))
    assert not confirms((white[1:] + white[:-1]) / 2**0.5, LEVEL)
    assert not confirms(white[:30], LEVEL)


def test_an_exception_in_a_kernel_passes_through_the_core(monkeypatch):
    def interrupted(self, omega):
        raise KeyboardInterrupt

    monkeypatch.setattr(TimeAxis, "kernel", interrupted)
    with pytest.raises(KeyboardInterrupt):
        look_at(ImaginaryTime(np.full(101, -0.5), BETA))
