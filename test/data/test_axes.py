import numpy as np
import pytest

from triqs_anacont._core import DiagonalWhitening, Panels
from triqs_anacont._data.axes import FrequencyAxis, TimeAxis
from triqs_anacont._data.kernels import Bosonic, Fermionic

BETA = 10.0
OMEGA = np.array([-40, -2, -1e-3, 0, 0.3, 5])


@pytest.mark.parametrize("bosonic", [False, True])
def test_time_and_frequency_kernels_are_fourier_transforms(bosonic):
    x, weights = np.polynomial.legendre.leggauss(400)
    tau, nu = BETA * (x + 1) / 2, (2 * np.arange(4) + (not bosonic)) * np.pi / BETA
    transformed = (np.exp(1j * np.outer(nu, tau)) * weights * BETA / 2) @ TimeAxis(
        tau, BETA, Bosonic() if bosonic else Fermionic()
    ).kernel(OMEGA)[:, 0]
    kernel = FrequencyAxis(nu, BETA, Bosonic() if bosonic else Fermionic()).kernel(OMEGA)
    np.testing.assert_allclose(kernel[:, 0] + 1j * kernel[:, 1], transformed, atol=1e-9)


def test_time_kernels_have_the_right_limits():
    tau, omega = np.array([0, 500, 1000.0]), np.array([-100, 0, 100.0])
    np.testing.assert_allclose(
        TimeAxis(tau, 1000, Fermionic()).kernel(omega)[:, 0], [[0, -0.5, -1], [0, -0.5, 0], [-1, -0.5, 0]]
    )
    np.testing.assert_allclose(
        TimeAxis(tau, 1000, Bosonic()).kernel(omega)[:, 0], [[0, 1e-3, 100], [0, 1e-3, 0], [100, 1e-3, 0]]
    )


@pytest.mark.parametrize(
    "axis",
    [
        FrequencyAxis((2 * np.arange(20_000) + 1) * np.pi / BETA, BETA, Fermionic()),
        FrequencyAxis(2 * np.arange(500) * np.pi / BETA, BETA, Bosonic()),
        TimeAxis(np.linspace(0, BETA, 100_001), BETA, Fermionic()),
    ],
)
def test_shortening_a_mesh_leaves_chi2_as_it_was(axis):
    rng = np.random.default_rng(0)
    panels, kernel = Panels(axis), axis.kernel(OMEGA)
    assert len(panels.nodes.points) < 300
    np.testing.assert_allclose(panels.expand(panels.nodes.kernel(OMEGA)), kernel, atol=1e-11)
    sigma = 1e-4 * rng.uniform(0.5, 2, kernel.shape[:2])
    values = kernel @ np.ones(6) + sigma * rng.normal(size=sigma.shape)
    whitening = DiagonalWhitening(panels, 1 / sigma)
    rows, rest = whitening.data(values[:, :, None])
    for weights in (np.ones(6), 1 + 1e-4 * rng.normal(size=6)):
        shortened = np.sum((whitening.kernel(panels.nodes.kernel(OMEGA)) @ weights - rows[:, 0]) ** 2) + rest[0]
        assert shortened == pytest.approx(np.sum(((kernel @ weights - values) / sigma) ** 2), rel=1e-7)
