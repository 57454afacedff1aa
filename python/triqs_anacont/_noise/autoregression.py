"""Noise whose correlation depends on the distance between two points alone.

Noise that is independent from time to time, with the variance v(τ), is of this kind on the Matsubara axis: v is its
power spectrum. An autoregression stands for 1/v(τ) as a short Fourier series, and whitens n points in O(n) steps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array

HIGHEST_ORDER = 12
WHITE_SHARE = 1e-4
"""No time is taken to be quieter than this share of the mean variance: any flaw of the model would show there."""


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A process of unit variance, in which each point is predicted from those before it."""

    reflections: tuple[complex, ...]
    """The partial correlations at the distances 1, 2, ..."""
    mirror: int | None
    """The point -n - mirror is the conjugate of the point n: 1 for fermions, 0 for bosons, and None in time."""

    @classmethod
    def with_variance(cls, variance: Array, order: int, mirror: int | None) -> Autoregression:
        """For the `variance` at the centres of equal steps in τ from 0 to β."""
        fractions = (np.arange(len(variance)) + 0.5) / len(variance)
        correlations = np.exp(2j * np.pi * np.outer(np.arange(order + 1), fractions)) @ (variance / variance.sum())
        taps, left, reflections = np.ones(1, complex), 1.0, []
        for distance in range(1, order + 1):
            reflections.append(taps @ correlations[distance:0:-1] / left)
            taps, left = _extended(taps, reflections[-1]), left * (1 - abs(reflections[-1]) ** 2)
        return cls(tuple(reflections), mirror)

    @cached_property
    def _recursion(self) -> tuple[Array, float, Array]:
        """The prediction error filter, the variance that it leaves, and the correlations (Levinson's recursion)."""
        taps, variance, correlations = np.ones(1, complex), 1.0, [1 + 0j]
        for reflection in self.reflections:
            correlations.append(reflection * variance - taps[1:] @ np.array(correlations[:0:-1]))
            taps, variance = _extended(taps, reflection), variance * (1 - abs(reflection) ** 2)
        for _ in range(len(taps)):
            correlations.append(-taps[1:] @ np.array(correlations[: -len(taps) : -1]))
        return taps, variance, np.array(correlations)

    def whiten(self, values: Array) -> tuple[Array, float]:
        """Independent values of unit variance from (point, part, column), and the log determinant of that map."""
        taps, variance, _ = self._recursion
        count, parts = values.shape[:2]
        head = min(len(taps), count)
        factor = np.linalg.cholesky(self._covariance(head, parts))
        white = np.empty(values.shape)
        white[:head] = np.linalg.solve(factor, values[:head].reshape(head * parts, -1)).reshape(head, parts, -1)
        if count > head:
            # Rows of a C-ordered array that are `parts` apart overlap to give each point with those before it.
            flat = np.ascontiguousarray(values).reshape(count * parts, -1)
            windows = np.lib.stride_tricks.sliding_window_view(flat, head * parts, axis=0)[parts::parts]
            blocks = _as_real(taps[None, ::-1], parts) / np.sqrt(variance)
            white[head:] = blocks @ windows.swapaxes(1, 2)
        return white, float(-np.log(np.diagonal(factor)).sum() - (count - head) * parts * np.log(variance) / 2)

    def _covariance(self, count: int, parts: int) -> Array:
        """Of the first points, whose mirror images are near enough to be correlated with them."""
        correlations, n = self._recursion[2], np.arange(count)
        direct = correlations[np.abs(n[:, None] - n)]
        covariance = _as_real(np.where(n[:, None] < n, direct.conj(), direct), parts)
        if self.mirror is not None:
            conjugation = np.tile([1, -1][:parts], count)
            covariance += _as_real(correlations[n[:, None] + n + self.mirror], parts) * conjugation
        if self.mirror == 0 and parts == 2:
            covariance[1, 1] = 1  # the imaginary part at ν = 0 has no variance, and no signal either
        return covariance + WHITE_SHARE * np.eye(len(covariance))


def burg(samples: Array, count: float, mirror: int | None) -> Autoregression:
    """From `samples` of shape (point, part, column), which hold `count` independent numbers (Burg's method).

    The order is the best by the Bayesian information criterion, so white noise gives order 0.
    """
    series = samples[:, 0] + 1j * samples[:, 1] if samples.shape[1] == 2 else samples[:, 0]
    if mirror is not None:
        series = np.concatenate([series[1 - mirror :][::-1].conj(), series])
    white = WHITE_SHARE * np.vdot(series, series).real
    forward = backward = series
    reflections: list[complex] = []
    taps, gains = np.ones(1, complex), [0.0]
    while len(reflections) < min(HIGHEST_ORDER, len(samples) // 4) and np.argmax(gains) > len(gains) - 4:
        forward, backward = forward[1:], backward[:-1]
        power = (np.vdot(forward, forward) + np.vdot(backward, backward)).real / 2 + white * np.vdot(taps, taps).real
        reflection = (np.vdot(backward, forward) + white * (taps[1:] @ taps[:0:-1])) / power
        forward, backward = forward - reflection * backward, backward - np.conj(reflection) * forward
        taps = _extended(taps, reflection)
        reflections.append(reflection)
        gains.append(gains[-1] - count * np.log1p(-(abs(reflection) ** 2)) - samples.shape[1] * np.log(count))
    return Autoregression(tuple(reflections[: np.argmax(gains)]), mirror)


def _extended(taps: Array, reflection: complex) -> Array:
    padded = np.append(taps, 0)
    return padded - reflection * padded[::-1].conj()


def _as_real(matrix: Array, parts: int) -> Array:
    """The action of a complex matrix on interleaved real and imaginary parts."""
    if parts == 1:
        return matrix.real.copy()
    real = np.empty((2 * len(matrix), 2 * matrix.shape[1]))
    real[::2, ::2] = real[1::2, 1::2] = matrix.real
    real[1::2, ::2], real[::2, 1::2] = matrix.imag, -matrix.imag
    return real
