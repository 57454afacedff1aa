"""SciPy's Levenberg-Marquardt on the core's dual problem."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Array

WIDEST_STRIDE = 3.2
"""In α. The method has no line search on the dual itself, so it needs a start that is close."""


class LevenbergMarquardt:
    """Finds the root of the dual's gradient, starting from the earlier solution that is nearest in α."""

    def __init__(self, dual: _core.Solver, size: int) -> None:
        self._dual = dual
        # Above the largest curvature the solution is close to the model.
        curvature = dual.derivatives(0, np.zeros(size))[1].max()
        self._visits: dict[float, Array] = {max(float(curvature), float(np.finfo(float).tiny)): np.zeros(size)}

    def solve(self, alpha: float) -> _core.Solution:
        nearest = min(self._visits, key=lambda visited: abs(np.log(visited) - np.log(alpha)))
        multipliers = self._visits[nearest]
        strides = max(int(np.ceil((np.log(nearest) - np.log(alpha)) / np.log(WIDEST_STRIDE))), 1)
        for passing in np.geomspace(nearest, alpha, strides + 1)[1:]:
            multipliers = self._root(passing, multipliers)
        solution = self._dual.evaluate(alpha, multipliers)
        if solution.converged:
            self._visits[alpha] = multipliers
        return solution

    def _root(self, alpha: float, start: Array) -> Array:
        from scipy.optimize import root  # slow to import, and the default optimizer does without

        # The curvature spans many decades; in this basis the Jacobian at the start is the unit matrix.
        hessian = self._dual.derivatives(alpha, start)[1]
        scale = np.diagonal(hessian) ** -0.5
        values, vectors = np.linalg.eigh(hessian * np.outer(scale, scale))
        basis = scale[:, None] * vectors / np.sqrt(np.maximum(values, np.finfo(float).eps))

        def residual_and_jacobian(step: Array) -> tuple[Array, Array]:
            gradient, hessian = self._dual.derivatives(alpha, start + basis @ step)
            # A trial step may overflow; it must then look bad, not undefined.
            with np.errstate(over="ignore", invalid="ignore"):
                return np.nan_to_num(gradient @ basis, nan=1e100).clip(-1e100, 1e100), basis.T @ hessian @ basis

        found = root(residual_and_jacobian, np.zeros(len(start)), jac=True, method="lm", options={"maxiter": 1000})
        return start + basis @ found.x
