"""These rules choose α from the solutions of one problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._base.findings import Finding
from .._base.types import Array
from .._core import Solution, chi2_bound

LEAST_CURVATURE, DECADES_ABOVE, LAST_DECADE = 1e2, 2, -1
"""These bound α times the weight. A scan starts above the curvature of χ², so even weak data show both plateaus."""
BRYAN_STRIDE = 1.25
"""Neighbouring α in Bryan's average have this ratio, which puts several within the peak of the evidence."""
NEGLIGIBLE = 12
"""A solution whose log evidence is this far below the best adds nothing to Bryan's average."""
COMPETITIVE = 2
"""If an end of the scan is this close to the best log evidence, the average depends on where the scan ends."""
ROOT_PRECISION = 1e-4
"""Roots are found to this precision in log α, which is far finer than any spectrum shows."""
TINY = 1e-300
"""This floor keeps logarithms finite where the data are fitted exactly, or the spectrum is the model."""


@dataclass(eq=False)
class Scan:
    """A scan solves one problem at several α, and keeps the solutions."""

    solver: _core.Solver
    rest: float
    """This much of χ² lies outside the solver's rows, and no spectrum changes it."""
    count: int
    """There are this many real data."""
    solutions: list[Solution] = field(default_factory=list)

    def at(self, alpha: float, similar: Solution | None = None) -> Solution:
        """Solve at α. Newton's method starts from the solution of a `similar` problem, if there is one."""
        self.solutions.append(self.solver.solve(alpha, similar))
        return self.solutions[-1]

    def chi2(self, solution: Solution) -> float:
        return solution.chi2 + self.rest

    def descend(self, alphas: Iterable[float], until: Callable[[Solution], bool] | None = None) -> list[Solution]:
        """Solve at falling α, down to the first solution that meets `until` or the last that converges."""
        ladder: list[Solution] = []
        # A single call leaves the interpreter to other threads meanwhile.
        for solution in map(self.solver.solve, alphas) if until else self.solver.descend(alphas):
            self.solutions.append(solution)
            if ladder and not solution.converged:
                break
            ladder.append(solution)
            if until and until(solution):
                break
        return ladder

    def table(self) -> dict[str, Array]:
        ordered = sorted((s for s in self.solutions if s.converged), key=lambda s: -s.alpha)
        alpha, chi2, entropy = np.array([(s.alpha, s.chi2, s.entropy) for s in ordered]).reshape(-1, 3).T
        return {"alpha": alpha, "chi2": chi2 + self.rest, "entropy": entropy}


@dataclass(frozen=True)
class Choice:
    """A rule averages these solutions; most rules take only one."""

    solutions: list[Solution]
    probabilities: Array = field(default_factory=lambda: np.ones(1))
    warning: Finding | None = None

    @property
    def likeliest(self) -> Solution:
        return self.solutions[self.probabilities.argmax()]


def alpha_decades(kernel: Array, model: Array) -> Array:
    """Return decades of α, from where the model rules to far below the α at which χ² stops falling.

    The curvature of χ²/2 at the model m has the trace Σ K_ij² m_j, and α scales as the inverse of the weight Σ m_j.
    """
    weight, trace = float(model.sum()), float(np.vdot(kernel * model, kernel))
    first = math.ceil(math.log10(min(max(LEAST_CURVATURE, trace * weight), 1 / TINY))) + DECADES_ABOVE
    return 10.0 ** np.arange(first, LAST_DECADE - 1, -1) / weight


def choose(rule: str | float, scan: Scan, alphas: Array, fit_position: float) -> Choice:
    """Apply the rule of this name, or solve at this value of α."""
    if not isinstance(rule, str):
        return Choice([scan.at(rule)])
    if rule == "chi2kink":
        return chi2kink(scan, alphas, fit_position)
    return {"historic": historic, "classic": classic, "bryan": bryan}[rule](scan, alphas)


def chi2kink(scan: Scan, alphas: Array, fit_position: float) -> Choice:
    """Fit log χ² = a + b/(1 + exp(-d (log α - c))), and take log α = c - fit_position/d, in decimal logarithms."""
    ladder = scan.descend(alphas)
    chi2 = [scan.chi2(s) for s in ladder]
    # Fitting noise alone lowers χ² by about one for each well-measured direction.
    if chi2[0] - min(chi2) <= chi2_bound(max(ladder[-1].good, 1)) * min(chi2) / scan.count:
        return Choice([ladder[0]], warning=Finding("no_kink"))
    x = [math.log10(s.alpha) for s in ladder]
    if step := _core.fit_logistic(x, [math.log10(max(each, TINY)) for each in chi2]):
        _, height, centre, rate = step
        if height * rate > 0 and x[-1] <= (kink := centre - fit_position / abs(rate)) <= x[0]:
            return Choice([scan.at(10**kink)])
    return Choice([_near_minimum(scan, ladder)], warning=Finding("unclear_kink"))


def historic(scan: Scan, alphas: Array) -> Choice:
    """Take the α at which χ² equals the number of data."""
    return _root(scan, alphas, lambda s: np.log(max(scan.chi2(s), TINY) / scan.count), "χ² = number of data")


def classic(scan: Scan, alphas: Array) -> Choice:
    """Take the α at which -2αS = Σ λ/(α + λ), where the λ are the eigenvalues of the curvature of χ²/2."""

    def imbalance(s: Solution) -> float:
        return np.log(max(-2 * s.alpha * s.entropy, TINY) / max(s.good, TINY))

    return _root(scan, alphas, imbalance, "the classic condition", from_peak=True)


def bryan(scan: Scan, alphas: Array) -> Choice:
    """Average solutions that are evenly spaced in log α, with their evidence as weights: the prior of α is 1/α."""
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
    scan: Scan, alphas: Array, imbalance: Callable[[Solution], float], condition: str, from_peak: bool = False
) -> Choice:
    """Find the largest α at which `imbalance` falls through zero. With `from_peak` it may start below zero."""
    from scipy.optimize import brentq  # slow to import, and the default method does without

    seen_above = False

    def crossed(solution: Solution) -> bool:
        nonlocal seen_above
        seen_above |= imbalance(solution) > 0
        return imbalance(solution) <= 0 and (seen_above or not from_peak)

    ladder = scan.descend(alphas, until=crossed)
    if not seen_above:
        return Choice([ladder[0]], warning=Finding("model_fits", {"condition": condition}))
    if imbalance(ladder[-1]) > 0:
        return Choice([_near_minimum(scan, ladder)], warning=Finding("condition_unmet", {"condition": condition}))
    ends = {np.log(s.alpha): imbalance(s) for s in ladder[-2:]}
    root = brentq(lambda x: ends[x] if x in ends else imbalance(scan.at(np.exp(x))), *ends, xtol=ROOT_PRECISION)
    return Choice([scan.at(np.exp(root))])


def _near_minimum(scan: Scan, ladder: list[Solution]) -> Solution:
    """Return the first solution with χ² ≤ (1 + √(2/N)) min χ², a test that needs no scale for the errors."""
    lowest = min(map(scan.chi2, ladder))
    return next((s for s in ladder if scan.chi2(s) <= lowest * (1 + np.sqrt(2 / scan.count))), ladder[-1])
