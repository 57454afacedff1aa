"""This check asks whether data belong to a Hermitian spectrum: G_ij(τ) = conj G_ji(τ), or G(-iν) = G(iν)†.

Noise breaks that symmetry too, and may be smooth, as after a Legendre filter. So an asymmetry has to stand out from
the point-to-point scatter, and also to be one that smooth noise would not give: very large, or of the exact form
that a known mistake leaves, or far beyond the errors that the noise was found to have.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._data.channels import dagger, transposed
from .._data.functions import AxisData, points_of
from .._data.samples import ROUNDING, axis_type
from .._problem.block import Block
from .._problem.continuation import Solved

LOWEST = 16
"""So many frequencies or coefficients are judged. They hold the signal, and later ones may hold anything."""
BINS = 32
"""Times are averaged in so many bins, since on a fine mesh the noise of one point can exceed the element."""
ORDER = 3
"""Finite differences of this order remove a smooth signal and leave the scatter."""
BEYOND_SCATTER = 6
"""An asymmetry must exceed the scatter by this factor, since the scatter is itself measured on few points."""
BEYOND_ERRORS = 20
"""No noise is this many errors large, although its smooth part does not show and can be several times the rest."""
LARGE, SLIGHT = 0.1, 2e-3
"""No usable run has noise of the first share of the diagonal elements, while good ones can reach the second."""
EXPLAINED, WITHIN_SCATTER = 0.1, 2.5
"""A mistake explains an asymmetry if undoing it leaves this share of it, or this multiple of the scatter."""

MISTAKES = "partner_empty", "partner_sign", "partner_conjugate", "partner_frequency"
"""Noise cannot imitate these causes. It can imitate a missing transpose, which any real data seem to have."""


def asymmetries(
    data: AxisData, matrices: Array, static: Array | float = 0, errors: Array | None = None
) -> list[Finding]:
    """Return one finding for each cause. `errors` and `matrices` have the shape (n, batch, d, d)."""
    if matrices.shape[-1] == 1 and axis_type(data).is_analytic and points_of(data)[0] >= 0:
        return []
    here, there = _partners(data)
    paired = len(here) > ORDER
    if not paired and axis_type(data).is_analytic:
        here = there = np.argsort(np.abs(points_of(data)), kind="stable")[:LOWEST]
    if len(here) <= ORDER or not (paired or matrices.shape[-1] > 1):
        return []
    norms, first, second = _Norms(data), matrices[here], matrices[there]
    partner = dagger(second) if paired else transposed(second)
    gap, scatter = norms.level(first - partner), norms.scatter(first - partner)
    diagonal = np.einsum("bii->bi", norms.level(first - static) + norms.level(second - static)) / 2
    scale = np.sqrt(diagonal[:, :, None] * diagonal[:, None, :])
    noise = np.maximum(scatter, ROUNDING * np.abs(first).max())
    size = gap / np.maximum(np.maximum(scale, gap / 2), np.finfo(float).tiny)
    off_diagonal = ~np.eye(matrices.shape[-1], dtype=bool)

    if paired:
        # What the diagonal elements lack of the symmetry is a sample of the noise that has its smooth part too.
        own = np.einsum("bii->bi", gap)
        noise = np.maximum(noise, np.sqrt(own[:, :, None] * own[:, None, :]) * off_diagonal)
        causes = _causes(norms, first, second, gap, scatter)
        beyond = False if errors is None else gap > BEYOND_ERRORS * _of_rows_and_columns(norms.level(errors[here]))
        faulty = (size > LARGE) | ((size > SLIGHT) & (np.isin(causes, MISTAKES) | beyond))
    else:
        # G_ij(iν) and G_ji(iν) may differ in any other way, but if one vanishes, so does the spectrum of both.
        level = norms.level(first)
        nothing = np.maximum(WITHIN_SCATTER * norms.scatter(first), ROUNDING * level.max())
        faulty = (level < np.minimum(nothing, EXPLAINED * gap)) & (size > SLIGHT)
        causes = np.full(gap.shape, "partner_empty")

    # Each element is told once, with the cause of its largest asymmetry.
    rule = "F_ij(iν) = conj F_ji(-iν)" if axis_type(data).is_analytic else "F_ij = conj F_ji"
    found: dict[str, Finding] = {}
    for b, i, j in sorted(
        np.argwhere(faulty & (gap > BEYOND_SCATTER * noise)).tolist(), key=lambda at: -size[tuple(at)]
    ):
        code, element = str(causes[b, i, j]), (min(i, j), max(i, j))
        if not any(element in each.elements for each in found.values()):
            first_found = found.get(code, Finding(code, {"rule": rule, "percent": 100 * size[b, i, j]}))
            found[code] = replace(first_found, elements=tuple(sorted([*first_found.elements, element])))
    return list(found.values())


def _partners(data: AxisData) -> tuple[Array, Array]:
    """Return the positions of the points that are judged, and of those where the function should be their adjoint."""
    if axis_type(data).is_analytic:
        nu = points_of(data)
        _, here, there = np.intersect1d(np.where(nu >= 0, nu, np.inf), -nu, return_indices=True)
        return here[:LOWEST], there[:LOWEST]
    everywhere = np.arange(len(data.values))
    return everywhere, everywhere


def _causes(norms: _Norms, first: Array, second: Array, gap: Array, scatter: Array) -> Array:
    """Return for each element the first cause that explains its asymmetry, as the code of a finding."""
    # On the diagonal, some of these relations say nothing: they hold for any data.
    off_diagonal = np.where(np.eye(gap.shape[-1], dtype=bool), np.inf, 0)
    left = {
        "partner_empty": np.minimum(norms.level(first), transposed(norms.level(second))),
        "partner_sign": norms.level(first + dagger(second)),
        "partner_conjugate": norms.level(first - transposed(first)) + off_diagonal,
    }
    if axis_type(norms.data).is_analytic:
        left["partner_conjugate"] = np.minimum(left["partner_conjugate"], norms.level(first - transposed(second)))
        left["partner_frequency"] = norms.level(first - dagger(first)) + off_diagonal
        left["partner_transpose"] = norms.level(first - second.conj()) + off_diagonal
    allowed = np.maximum(EXPLAINED * gap, WITHIN_SCATTER * scatter)
    return np.select([rest < allowed for rest in left.values()], list(left), "not_hermitian")


def broken_symmetry(block: Block, found: Solved) -> list[Finding]:
    """Report data that lie far from a fit on which a symmetry was imposed, in the part that no such fit can have."""
    symmetry, problem, norms = block.symmetry, found.problem, _Norms(block.data)
    if not symmetry.name:
        return []
    lost = block.matrices - (found.fit if symmetry.even else symmetry.averaged(block.matrices))
    order = np.argsort(np.abs(points_of(block.data)), kind="stable")
    gap, errors = norms.level(lost[order]), _of_rows_and_columns(norms.level(found.sigma[order]))
    size = np.einsum("bii->b", norms.level(block.matrices[order] - found.static))[:, None, None] / gap.shape[-1]
    # Smooth noise does not average out between points, so it may be as large as the errors themselves.
    is_white = axis_type(block.data).is_local_in_time and problem.noise.groups[0].covariance.is_diagonal
    noise = errors / np.sqrt(max(len(lost) / BINS, 1) if is_white else 1)
    broken = gap > np.maximum(BEYOND_SCATTER * noise, SLIGHT * size)
    return [Finding("broken_symmetry", {"percent": 100 * np.max(broken * gap / size)})] if broken.any() else []


def _of_rows_and_columns(errors: Array) -> Array:
    """Take the largest of (i, j), (j, i), (i, i) and (j, j), since a fault may leave a channel without any noise."""
    diagonal = np.einsum("bii->bi", errors)
    return np.maximum(np.maximum(errors, transposed(errors)), np.maximum(diagonal[:, :, None], diagonal[:, None, :]))


@dataclass(frozen=True)
class _Norms:
    """This measures functions on the mesh of `data`, from (point, batch, d, d) to (batch, d, d)."""

    data: AxisData

    def level(self, values: Array) -> Array:
        if axis_type(self.data).is_local_in_time:
            return _root_mean_square(_binned(values))
        sizes = np.abs(values[:LOWEST])
        if axis_type(self.data).is_analytic:
            # One outlier is no fault of the element.
            sizes = np.sort(sizes, axis=0)[:-1]
        return _root_mean_square(sizes)

    def scatter(self, values: Array) -> Array:
        """Return the level that noise alone would give."""
        if axis_type(self.data).is_analytic:
            # The signal bends most at the first points, and the noise of a self-energy is loudest at the last.
            differences = _differences(values)
            return np.maximum(np.median(differences, axis=0), _root_mean_square(differences[len(differences) // 2 :]))
        if not axis_type(self.data).is_local_in_time:
            # Legendre coefficients are not smooth, but their signal dies out and their noise does not.
            return _root_mean_square(values[len(values) // 2 :])
        between_bins = np.median(_differences(_binned(values)), axis=0)
        if len(values) < ORDER * BINS:
            return between_bins
        # The median misses noise that is loud in a few bins only, as at the ends of an insulator's G(τ).
        return np.maximum(between_bins, _root_mean_square(_differences(values)) * np.sqrt(BINS / len(values)))


def _binned(values: Array) -> Array:
    return np.array([part.mean(axis=0) for part in np.array_split(values, min(BINS, len(values)))])


def _differences(values: Array) -> Array:
    """Return finite differences, scaled so that those of independent noise have its size."""
    return np.abs(np.diff(values, ORDER, axis=0)) / np.sqrt(comb(2 * ORDER, ORDER))


def _root_mean_square(values: Array) -> Array:
    return np.sqrt((np.abs(values) ** 2).mean(axis=0))
