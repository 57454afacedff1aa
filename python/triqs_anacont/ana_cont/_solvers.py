"""These solvers work on the script's own grid: MaxEnt with its model, and Padé through all its points."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.errors import ContinuationWarning, InputError
from .._base.types import Array
from .._data.axes import applied
from .._data.functions import positive_number, require_choice, truth
from .._maxent import rules
from .._pade.approximant import Approximant
from .._problem.grid import Grid
from .._problem.system import FAINT, System
from ._real_grid import OpenBlur
from ._script_data import ScriptData, vector
from ._solution import OptimizationResult

RULES = ("chi2kink", "historic", "classic", "bryan")
FAINTEST = 1e-5
"""Singular values down to this share of the noise are kept. Each acts as its size over α, and scripts take α ≪ 1."""


@dataclass(frozen=True)
class MaxentKeywords:
    """The keywords of method="maxent_svd"."""

    model: Any = None
    stdev: Any = None
    cov: Any = None
    covar: Any = None
    offdiag: bool = False
    preblur: bool = False
    blur_width: float = 0.0
    optimizer: str = "newton"
    alpha_determination: str = "chi2kink"
    alpha_start: float = 1e9
    alpha_end: float = 1e-3
    alpha_div: float = 10.0
    fit_position: float = 2.5
    interactive: bool = False
    verbose: bool = False

    def __post_init__(self) -> None:
        for name in ("offdiag", "preblur", "interactive", "verbose"):
            truth(getattr(self, name), name)

    def alphas(self) -> Array:
        """Give the values of α to scan. The rules that seek a root or a peak get a wide range."""
        alpha, end = positive_number(self.alpha_start, "alpha_start"), positive_number(self.alpha_end, "alpha_end")
        divisor = positive_number(self.alpha_div, "alpha_div")
        if divisor <= 1 or alpha <= end:
            raise InputError("the scan needs alpha_start > alpha_end and alpha_div > 1")
        if self.alpha_determination != "chi2kink":
            alpha, end, divisor = max(alpha, 1e12), min(end, 1e-7), 10
        alphas = []
        while alpha >= end:
            alphas.append(alpha)
            alpha /= divisor
        return np.array(alphas)


class MaxentSolver:
    def __init__(self, data: ScriptData, grid: Grid, options: MaxentKeywords) -> None:
        # The problem is strictly convex, so the core's Newton method finds the minimum of either optimizer.
        require_choice(options.optimizer, "optimizer", ("newton", "scipy_lm"))
        require_choice(options.alpha_determination, "alpha_determination", RULES)
        if options.cov is not None and options.covar is not None:
            raise InputError("cov and covar are two names of one argument; give only one")
        whitening = data.whitening(options.stdev, options.covar if options.cov is None else options.cov)
        self.re_axis, self.dw = grid.omega, grid.widths
        self.model = vector(options.model, "model", len(grid.omega))
        if self.model.min() < 0 or not self.model.any():
            raise InputError("model must not be negative anywhere, nor zero everywhere")
        self._data, self._options = data, options

        nodes = data.panels.nodes
        self._width = positive_number(options.blur_width, "blur_width", or_zero=True) if options.preblur else 0.0
        self._blur = OpenBlur(grid, self._width, nodes.even)

        model = self.model * grid.widths * data.model_unit
        # The data bound the weight from below, whatever the norm of the model. Kernels peak at an end of the axis.
        peak = np.abs(nodes.with_points(nodes.points[[0, -1]]).kernel(self._blur.omega)).max()
        weight = max(model.sum(), np.abs(data.values).max() / peak)
        self._alphas = options.alphas()
        faintest = min(max(FAINT * self._alphas[-1] * model.sum(), FAINTEST), FAINT)
        system = System(nodes, whitening, self._blur.omega, False, faintest / weight)
        self._kernel = system.at_nodes
        (channel,) = system.channels(data.values[:, :, None], np.ones(1))
        if not len(channel.data):
            raise InputError("the errors are so large that the data say nothing about the spectrum")
        dual = _core.Solver(self._blur.gather(channel.rows), channel.data, model, bool(options.offdiag))
        self._scan = rules.Scan(dual, channel.rest, channel.count)

    def backtransform(self, A: ArrayLike) -> Array:
        """Compute the data that the spectrum A gives."""
        weights = vector(A, "A", len(self.dw)) * self.dw
        return self._data.as_given(self._kernel[..., self._blur.inside] @ weights[:, None])[0]

    def at(self, alpha: float | None) -> OptimizationResult:
        solution = self._scan.at(positive_number(alpha, "alpha"))
        _warn_about(rules.Choice([solution]))
        return self._results([solution])[0]

    def solve(self) -> tuple[OptimizationResult, list[OptimizationResult]]:
        options, scan, alphas = self._options, self._scan, self._alphas
        rule = options.alpha_determination
        position = positive_number(options.fit_position, "fit_position", or_zero=True) if rule == "chi2kink" else 0
        choice = rules.choose(rule, scan, alphas, position)
        if rule == "chi2kink":
            listed = [s for s, alpha in zip(scan.solutions, alphas, strict=False) if s.alpha == alpha and s.converged]
        elif rule == "bryan":
            listed = sorted(choice.solutions, key=lambda s: -s.alpha)
        else:
            listed = [s for s in scan.solutions if s.converged]
        _warn_about(choice)
        *results, best = self._results([*listed, choice.likeliest])
        if rule == "bryan":
            share = dict(zip(choice.solutions, choice.probabilities, strict=True))
            shares = np.array([share[s] for s in listed])
            for name in ("A_opt", "backtransform", "norm"):
                setattr(best, name, shares @ np.array([getattr(r, name) for r in results]))
        if options.verbose:
            for label, result in [*(("scan", r) for r in results), (rule, best)]:
                print(f"{label}: alpha = {result.alpha:.4g}, chi2 = {result.chi2:.6g}, S = {result.entropy:.4g}")
        if options.interactive:
            _show_scan(scan.table(), choice.likeliest.alpha)
        return best, results

    def _results(self, solutions: list[_core.Solution]) -> list[OptimizationResult]:
        weights = self._blur.spread(np.array([s.spectrum for s in solutions]))
        fits = self._data.as_given(applied(self._kernel, weights))
        spectra, results = self._blur.density(weights), []
        for s, spectrum, fit, norm in zip(solutions, spectra, fits, weights.sum(axis=1), strict=True):
            chi2, n_good = self._scan.chi2(s), -2 * s.alpha * s.entropy
            results.append(
                OptimizationResult(
                    spectrum,
                    fit,
                    u_opt=s.multipliers,
                    alpha=s.alpha,
                    chi2=chi2,
                    entropy=s.entropy,
                    Q=s.alpha * s.entropy - chi2 / 2,
                    norm=norm,
                    blur_width=self._width,
                    n_good=n_good,
                    trace=s.good,
                    convergence=s.good / n_good if n_good else math.inf,
                    probability=math.exp(min(s.log_evidence - self._scan.rest / 2, 0)) / s.alpha,
                )
            )
        return results


class PadeSolver:
    def __init__(self, im_axis: Array, re_axis: Array, im_data: Array) -> None:
        self.re_axis = re_axis
        self.ivcheck = np.linspace(0, 2 * im_axis.max(), 500)
        self._approximant = Approximant(1j * im_axis, im_data.astype(complex))

    def check(self, im_axis_fine: ArrayLike | None = None) -> Array:
        """Evaluate the approximant at i times the given frequencies, by default `ivcheck`."""
        if im_axis_fine is not None:
            self.ivcheck = vector(im_axis_fine, "im_axis_fine")
        return self._approximant(1j * self.ivcheck)

    def solve(self) -> OptimizationResult:
        approximant, z = self._approximant, self.re_axis.astype(complex)
        retarded, numerator, denominator = approximant.fraction(z)
        return OptimizationResult(
            -retarded.imag / np.pi,
            g_ret=retarded,
            numerator=numerator,
            denominator=denominator,
            numerator_function=approximant.numerator,
            denominator_function=approximant.denominator,
            ivcheck=self.ivcheck,
            check=self.check(),
        )


def _show_scan(table: dict[str, Array], chosen: float) -> None:
    import matplotlib.pyplot as plt  # slow to import, and few scripts ask for the figure

    _, axes = plt.subplots()
    axes.loglog(table["alpha"], table["chi2"], "o-")
    axes.axvline(chosen, color="tab:red", label="chosen")
    axes.set(xlabel="α", ylabel="χ²")
    axes.legend()
    plt.show()


def _warn_about(choice: rules.Choice) -> None:
    if choice.warning:
        warnings.warn(str(choice.warning), ContinuationWarning, stacklevel=4)
    if not choice.likeliest.converged:
        message = f"The optimizer did not converge at α = {choice.likeliest.alpha:.3g}."
        warnings.warn(message, ContinuationWarning, stacklevel=4)
