"""The rules for choosing α, on top of the solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .. import _core
from .._base.findings import Finding
from .._base.types import Array
from .._core import Solution

BRYAN_STRIDE = 1.25
"""The ratio of neighbouring α in Bryan's average, which puts several within the peak of the evidence."""
NEGLIGIBLE, COMPETITIVE = 12, 2
"""Below the best log evidence: so far a solution adds nothing, and so near an end of the scan sways the average."""
ROOT_PRECISION = 1e-4
"""In log α, far finer than any spectrum shows."""
TINY = 1e-300
"""Keeps logarithms finite where the data are fitted exactly, or the spectrum is the model."""
KINK_WARNINGS = {"clear": None, "none": Finding("no_kink"), "unclear": Finding("unclear_kink")}


class Optimiser(Protocol):
    def solve(self, alpha: float) -> Solution: ...


@dataclass(eq=False)
class Scan:
    """The solutions of one problem along α."""

    solver: Optimiser
    rest: float
    """The χ² outside the solver's rows."""
    count: int
    """The number of real data."""
    solutions: list[Solution] = field(default_factory=list)

    def at(self, alpha: float) -> Solution:
        self.solutions.append(self.solver.solve(alpha))
        return self.solutions[-1]

    def chi2(self, solution: Solution) -> float:
        return solution.chi2 + self.rest

    def descend(self, alphas: Iterable[float], until: Callable[[Solution], bool] | None = None) -> list[Solution]:
        """The solutions down to the first that meets `until`, or to the last that converges."""
        if until is None and isinstance(self.solver, _core.Solver):
            # One call, so that other threads have the interpreter meanwhile.
            tried = self.solver.descend(alphas)
            self.solutions += tried
            return tried[:1] + [s for s in tried[1:] if s.converged]
        ladder: list[Solution] = []
        for alpha in alphas:
            solution = self.at(alpha)
            if ladder and not solution.converged:
                break
            ladder.append(solution)
            if until is not None and until(solution):
                break
        return ladder

    def table(self) -> dict[str, Array]:
        ordered = sorted((s for s in self.solutions if s.converged), key=lambda s: -s.alpha)
        columns = np.array([(s.alpha, self.chi2(s), s.entropy) for s in ordered]).reshape(-1, 3).T
        return scan_table(columns)


def scan_table(rows: Array) -> dict[str, Array]:
    return {"alpha": rows[0], "chi2": rows[1], "entropy": rows[2]}


@dataclass(frozen=True)
class Choice:
    """The solutions that a rule averages; most rules take one."""

    solutions: list[Solution]
    probabilities: Array = field(default_factory=lambda: np.ones(1))
    warning: Finding | None = None

    @property
    def likeliest(self) -> Solution:
        return self.solutions[int(np.argmax(self.probabilities))]


def choose(rule: str | float, scan: Scan, alphas: Array, fit_position: float) -> Choice:
    """By the name of a rule, or at a given α."""
    if not isinstance(rule, str):
        return Choice([scan.at(rule)])
    if rule == "chi2kink":
        return chi2kink(scan, alphas, fit_position)
    return {"historic": historic, "classic": classic, "bryan": bryan}[rule](scan, alphas)


def chi2kink(scan: Scan, alphas: Array, fit_position: float) -> Choice:
    ladder = scan.descend(alphas)
    tried, chi2 = [s.alpha for s in ladder], [scan.chi2(s) for s in ladder]
    kink, alpha = _core.choose_kink(tried, chi2, ladder[-1].good, scan.count, fit_position)
    return Choice([scan.at(alpha) if kink == "clear" else ladder[tried.index(alpha)]], warning=KINK_WARNINGS[kink])


def historic(scan: Scan, alphas: Array) -> Choice:
    return _root(scan, alphas, lambda s: np.log(max(scan.chi2(s), TINY) / scan.count), "χ² = number of data")


def classic(scan: Scan, alphas: Array) -> Choice:
    def imbalance(s: Solution) -> float:
        return np.log(max(-2 * s.alpha * s.entropy, TINY) / max(s.good, TINY))

    return _root(scan, alphas, imbalance, "the classic condition", from_peak=True)


def bryan(scan: Scan, alphas: Array) -> Choice:
    """The prior 1/α is flat in log α, so solutions that are evenly spaced in log α are weighted by their evidence."""
    start = len(scan.solutions)
    ladder = scan.descend(alphas, until=lambda solution: _is_negligible(solution, scan.solutions[start:]))
    solutions = [max(ladder, key=lambda s: s.log_evidence)]
    for factor in (BRYAN_STRIDE, 1 / BRYAN_STRIDE):
        solution = solutions[0]
        while ladder[-1].alpha <= solution.alpha * factor <= ladder[0].alpha:
            solution = scan.at(solution.alpha * factor)
            if not solution.converged or _is_negligible(solution, solutions):
                break
            solutions.append(solution)
    evidence = np.array([s.log_evidence for s in solutions])
    probabilities = np.exp(evidence - evidence.max())
    at_an_end = max(ladder[0].log_evidence, ladder[-1].log_evidence) > evidence.max() - COMPETITIVE
    return Choice(solutions, probabilities / probabilities.sum(), Finding("no_likeliest_alpha") if at_an_end else None)


def _is_negligible(solution: Solution, others: list[Solution]) -> bool:
    return solution.log_evidence < max(s.log_evidence for s in others) - NEGLIGIBLE


def _root(
    scan: Scan, alphas: Array, excess: Callable[[Solution], float], condition: str, from_peak: bool = False
) -> Choice:
    """The largest α at which `excess` falls through zero. With `from_peak` it may start below zero."""
    from scipy.optimize import brentq  # slow to import, and the default method does without

    seen_above = False

    def crossed(solution: Solution) -> bool:
        nonlocal seen_above
        seen_above |= excess(solution) > 0
        return excess(solution) <= 0 and (seen_above or not from_peak)

    ladder = scan.descend(alphas, until=crossed)
    if not seen_above:
        return Choice([ladder[0]], warning=Finding("model_fits", {"condition": condition}))
    if excess(ladder[-1]) > 0:
        return Choice([_near_minimum(scan, ladder)], warning=Finding("condition_unmet", {"condition": condition}))
    ends = {np.log(s.alpha): excess(s) for s in ladder[-2:]}
    root = brentq(lambda x: ends[x] if x in ends else excess(scan.at(np.exp(x))), *ends, xtol=ROOT_PRECISION)
    return Choice([scan.at(np.exp(root))])


def _near_minimum(scan: Scan, ladder: list[Solution]) -> Solution:
    """The first solution within the scatter that χ² has at its minimum; this needs no scale for the errors."""
    lowest = min(map(scan.chi2, ladder))
    return next(s for s in ladder if scan.chi2(s) <= lowest * (1 + np.sqrt(2 / scan.count)))
