"""The noise of a solver on the few dozen nodes of a sparse mesh, such as a DLR or IR mesh.

It arises along τ like any other. The values at the nodes are either picked from its Fourier transform, or come from a
least-squares fit with as many smooth functions as there are nodes. Either way neighbouring nodes share their errors.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import sinh_frequencies
from .._data.axes import Axis
from .covariance import Covariance
from .dyson import times_factor
from .preliminary import PreliminaryEstimate
from .regression import Regression
from .shot_noise import FRACTIONS, cautious_choice

FEWEST_NODES, MOST_NODES = 12, 150
"""The range of such meshes, from βω = 10 with six digits to βω = 10⁶ with fourteen."""
OVERREACH = 4
"""The nodes resolve about this multiple of the highest energy of the fit. A factor of two makes no difference."""
STEP = 0.12
"""In log ω and log τ. Sums over such grids give the integrals of the kernel to rounding."""
RESOLVED = 1e-13
"""Singular functions with a smaller share of the kernel drown in rounding."""
UNSHARED = 0.1
"""Of the variance at a node: the part that is taken as independent, since the model is not exact."""


def is_sparse(axis: Axis) -> bool:
    return axis.is_continuous and not axis.is_regular and FEWEST_NODES <= len(axis.points) <= MOST_NODES


def likeliest_noise(
    estimate: PreliminaryEstimate, columns: Array, variances: list[Array], factor: Array | None, used: Array
) -> tuple[Regression, str]:
    """The fit of these channels with that noise, and its description. The noise is multiplied by the `factor`."""
    axis, variances = estimate.axis, [np.ones(len(FRACTIONS)), *variances]
    shapes = fitted_noise(axis, len(estimate.samples.folding.target), variances)
    if axis.is_analytic:
        shapes += picked_noise(axis, variances)
    if factor is not None:
        shapes = [times_factor(factor, modes) for modes in shapes]
    sizes = [np.sqrt((modes**2).sum(axis=2).mean(axis=1)) for modes in shapes]
    unit, fits = estimate.fit.covariance.sigma.min() / sizes[0].min(), []
    for modes, size in zip(shapes, sizes, strict=True):
        own = Covariance(axis.on_parts(unit * UNSHARED**0.5 * size), used)
        fits.append(estimate.fitted(own.plus(unit * (1 - UNSHARED) ** 0.5 * modes), columns))
    choice = cautious_choice(fits)
    return fits[choice], "like that of a DLR fit" if choice < len(variances) else "shared between nodes"


def fitted_noise(axis: Axis, count: int, variances: list[Array]) -> list[Array]:
    """For each variance along τ: the modes, (point, part, mode), of the noise that `count` fitted functions keep.

    These are taken to be the first singular functions of the kernel, whose span any such basis nearly has.
    """
    beta, cutoff = axis.beta, axis.reach / OVERREACH
    omega, extent = sinh_frequencies(np.pi / beta, cutoff, STEP), np.log1p(beta * cutoff) + 8
    times = axis.at_times(beta / (1 + np.exp(-np.arange(-extent, extent, STEP))))
    fractions = times.points / beta
    root_widths = np.sqrt(STEP * beta * fractions * (1 - fractions))
    left, strengths, right = np.linalg.svd(root_widths[:, None] * times.kernel(omega)[:, 0], full_matrices=False)
    count = min(count // (1 + axis.even), int(np.count_nonzero(strengths > RESOLVED * strengths[0])))
    left, functions = left[:, :count], axis.kernel(omega) @ (right[:count].T / strengths[:count])
    along = (np.interp(fractions, FRACTIONS, variance)[:, None] for variance in variances)
    return [functions @ np.linalg.cholesky(left.T @ (variance * left)) for variance in along]


def picked_noise(axis: Axis, variances: list[Array]) -> list[Array]:
    """The same for all of the noise, at the frequencies of the axis."""
    turns, count, found = np.rint(axis.points * axis.beta / np.pi).astype(int), len(FRACTIONS) // 2, []
    steps, waves = (turns[:, None] - turns) // 2, np.exp(2j * np.pi * np.outer(np.arange(count), FRACTIONS))
    for variance in variances:
        # The variance is smooth, so its harmonics beyond those that the table holds are zero.
        harmonics = np.append(waves @ variance / len(FRACTIONS), 0)
        with_conjugate = harmonics[np.minimum(np.abs(steps), count)]
        with_conjugate = np.where(steps < 0, with_conjugate.conj(), with_conjugate)
        with_itself = harmonics[np.minimum((turns[:, None] + turns) // 2, count)]
        plus, minus = with_conjugate + with_itself, with_conjugate - with_itself
        parts = np.array([[plus.real, -minus.imag], [plus.imag, minus.real]])[: axis.parts, : axis.parts]
        covariance = axis.beta / 2 * parts.transpose(2, 0, 3, 1).reshape(len(turns) * axis.parts, -1)
        strengths, directions = np.linalg.eigh(covariance)
        found.append((directions * np.sqrt(np.maximum(strengths, 0))).reshape(len(turns), axis.parts, -1))
    return found
