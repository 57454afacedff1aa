"""Every whitening must give the χ² that the covariance itself gives."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from triqs_anacont._core import Panels
from triqs_anacont._data.axes import FrequencyAxis, TimeAxis
from triqs_anacont._data.kernels import Bosonic, Fermionic
from triqs_anacont._noise.covariance import FEW_MODES, Autoregression, Covariance, whitening_of

BETA, POINTS = 40, 400
OMEGA = np.array([-7, -1.3, -0.1, 0, 0.4, 25])
AXES = {
    "fermion": (FrequencyAxis((2 * np.arange(POINTS) + 1) * np.pi / BETA, BETA, Fermionic()), 1),
    "boson": (FrequencyAxis(2 * np.arange(POINTS) * np.pi / BETA, BETA, Bosonic()), 0),
    "time": (TimeAxis(np.linspace(0, BETA, POINTS), BETA, Fermionic()), None),
    "centres of bins": (TimeAxis((np.arange(POINTS) + 0.5) * BETA / POINTS, BETA, Fermionic()), None),
}


@pytest.mark.parametrize("name", AXES)
@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("modes", [2, FEW_MODES + 1])
def test_errors_of_given_shapes(name, correlated, modes):
    (axis, mirror), rng = AXES[name], np.random.default_rng(0)
    panels, kernel = Panels(axis), axis.kernel(OMEGA)
    sigma = 1e-4 * rng.uniform(0.5, 2, kernel.shape[:2])
    # Only the first of these shapes is that of a spectrum.
    shapes = np.dstack([0.01 * axis.kernel(np.array([3.0])), 1e-3 * rng.normal(size=(*sigma.shape, modes - 1))])
    covariance = Covariance(sigma, np.arange(POINTS) != 100, modes=shapes)
    if correlated:
        covariance = replace(covariance, process=Autoregression((0.6, -0.2), mirror), measured=POINTS)
    values = kernel.sum(axis=2) + shapes.sum(axis=2) + sigma * rng.normal(size=sigma.shape)
    weights = 1 + 1e-4 * rng.normal(size=len(OMEGA))
    expected = np.sum(covariance.whiten((kernel @ weights - values)[:, :, None])[0] ** 2)

    whitening = whitening_of(panels, covariance)
    rows, rest = whitening.data(values[:, :, None])
    fitted = pickle.loads(pickle.dumps(whitening)).kernel(panels.nodes.kernel(OMEGA)) @ weights
    assert np.sum((fitted - rows[:, 0]) ** 2) + rest[0] == pytest.approx(expected, rel=1e-7)
