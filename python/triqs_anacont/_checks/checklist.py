"""This module lists every check of a finished fit, in the order in which the findings are told."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .._base.findings import Finding
from .._maxent.continuation import SpectralContinuation
from .._pade.continuation import PadeContinuation
from .._problem.block import Block, Known
from .._problem.continuation import Solved
from . import methods, misfit
from .hermiticity import asymmetries, broken_symmetry
from .moments import moment_findings

CHECKS: list[tuple[type, Callable[[Any], Iterable[Finding]]]] = [
    (Solved, lambda found: found.problem.noise.findings),
    (SpectralContinuation, methods.solver),
    (PadeContinuation, methods.approximants),
    (Solved, misfit.poor_fit),
    (SpectralContinuation, misfit.structure),
    (Solved, misfit.emptiness),
    (SpectralContinuation, methods.sum_rule),
    (SpectralContinuation, methods.edge),
    (SpectralContinuation, methods.projection),
]
"""Each row has the continuations that a check applies to, and the check."""


def checked(block: Block, known: Known, solve: Callable[[Known], Solved]) -> Solved:
    """Solve a block and attach its findings. Faults of the input come first, since they cause the others."""
    found = solve(known)
    problem, of_fit = found.problem, _of_fit(found)
    # Errors that come from the misfit alone are too uncertain to judge an asymmetry by.
    errors = None if problem.noise.source == "misfit" else found.sigma
    faults = asymmetries(block.data, block.matrices, found.static, errors)
    faults += broken_symmetry(block, found)
    # Data that contradict themselves cannot judge the moments.
    faults = faults or moment_findings(problem.samples, problem.kind, known, of_fit, lambda less: _of_fit(solve(less)))
    found.findings = [*block.findings, *faults, *of_fit]
    return found


def _of_fit(found: Solved) -> list[Finding]:
    return [finding for sort, check in CHECKS if isinstance(found, sort) for finding in check(found)]
