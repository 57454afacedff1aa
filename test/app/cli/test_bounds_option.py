"""`--bounds` of `run` and `plot`."""

import re
from pathlib import Path

import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle


@pytest.mark.slow
def test_run_and_plot_print_the_same_bounds(command):
    z = fermionic(20, 200)
    green = noisy(semicircle(z), 1e-4)
    np.savetxt("G_iw.dat", np.c_[z.imag, green.real, green.imag])
    printed = [
        command("run", "G_iw.dat", "-o", "out.h5", "--bounds", "-1", "1").out,
        command("plot", "out.h5", "--bounds", "-1", "1", "--resolution", "0.5", "-o", "out.png").out,
    ]
    of_run, of_plot = (re.search(r"from -1 to 1 is (\S+) to (\S+),", text).groups() for text in printed)
    assert of_run == of_plot
    assert float(of_run[0]) < 1 / 3 + np.sqrt(3) / (2 * np.pi) < float(of_run[1])
    assert Path("out.png").stat().st_size > 10_000
