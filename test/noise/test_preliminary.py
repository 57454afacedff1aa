"""The first look at the data runs in the core."""

import numpy as np
import pytest

from triqs_anacont._data.axes import TimeAxis
from triqs_anacont._data.functions import ImaginaryTime
from triqs_anacont._data.samples import fold_values
from triqs_anacont._noise.preliminary import PreliminaryEstimate


def test_an_exception_in_a_kernel_passes_through_the_core(monkeypatch):
    def interrupted(self, omega):
        raise KeyboardInterrupt

    monkeypatch.setattr(TimeAxis, "kernel", interrupted)
    with pytest.raises(KeyboardInterrupt):
        PreliminaryEstimate(fold_values(ImaginaryTime(np.full(101, -0.5), 40)), self_energy=False)
