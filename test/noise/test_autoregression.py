"""The whitening of noise that arises along τ, against the exact Fourier transform of that noise."""

import numpy as np
import pytest

from triqs_anacont._core import reflections_with_variance
from triqs_anacont._noise.covariance import Autoregression, Covariance

TIMES = (np.arange(512) + 0.5) / 512
VARIANCE = 1 / np.abs(1 - (0.8 + 0.1j) * np.exp(-2j * np.pi * TIMES) + 0.2 * np.exp(-4j * np.pi * TIMES)) ** 2


def transform(count, mirror, parts=2):
    """Of shape (point, part, time): the data that a unit of noise at each time gives."""
    terms = np.exp(1j * np.pi * np.outer(2 * np.arange(count) + mirror, TIMES)) * np.sqrt(2 * VARIANCE / VARIANCE.sum())
    return np.stack([terms.real, terms.imag][:parts], axis=1)


def whitened(values, mirror):
    process = Autoregression(reflections_with_variance(VARIANCE, 2), mirror)
    return Covariance(np.ones(values.shape[:2]), np.ones(len(values), bool), process, len(values)).whiten(values)


@pytest.mark.parametrize("count", [2, 30])
def test_whitened_noise_is_white(count):
    white, determinant = whitened(transform(count, 1), 1)
    rows, raw = white.reshape(2 * count, -1), transform(count, 1).reshape(2 * count, -1)
    np.testing.assert_allclose(rows @ rows.T, np.eye(2 * count), atol=2e-3)
    assert determinant == pytest.approx(-np.linalg.slogdet(raw @ raw.T)[1] / 2, abs=5e-3)


def test_bosonic_noise_has_no_imaginary_part_at_zero():
    rows = whitened(transform(10, 0), 0)[0].reshape(20, -1)
    np.testing.assert_allclose(rows @ rows.T, np.diag(np.arange(20) != 1), atol=2e-3)


def test_a_gap_and_a_mode_give_the_generalised_chi2():
    rng, used = np.random.default_rng(0), np.arange(12) != 5
    sigma, mode, values = rng.uniform(1, 2, (12, 2)), rng.normal(size=(12, 2, 1)), rng.normal(size=(12, 2, 1))
    covariance = Covariance(sigma, used, Autoregression(reflections_with_variance(VARIANCE, 2), 1), 12).plus(mode)
    root = np.dstack([transform(12, 1) * sigma[:, :, None], mode])[used].reshape(22, -1)
    expected = values[used].ravel() @ np.linalg.solve(root @ root.T, values[used].ravel())
    assert (covariance.whiten(values)[0] ** 2).sum() == pytest.approx(expected, rel=2e-3)
