"""A Padé result is the mean of several approximants, and its uncertainty is their spread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.types import Array
from .._data.channels import diagonals, element_deviations, to_channels, to_matrices, to_parts
from .._problem.continuation import Continuation, OrbitalSpectra, Residuals, Solved
from .._problem.problem import Problem
from .rational import RationalMatrix
from .selection import Interpolant

FAR = 1e4
"""This multiple of the highest frequency or energy stands for infinity. Further out, rounding errors make poles."""


@dataclass(eq=False, kw_only=True)
class PadeContinuation(Solved):
    ensembles: list[list[Interpolant]]
    """Each function of the batch has one, with its best approximant first."""
    subtracted: Array
    """This constant was taken off the data."""

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        return self._mean(lambda f: f(omega)) + self.subtracted, self._mean(lambda f: f.spectrum(omega))

    def above_axis(self, z: Array) -> Array:
        # The approximants lie at least η above the axis, where they were found to be causal.
        return self._mean(lambda f: f(z - 1j * np.minimum(z.imag, f.eta))) + self.subtracted

    def uncertainty(self, omega: Array) -> Array:
        return self._spread(lambda f: f.spectrum(omega))

    def weight(self, low: float, high: float) -> Array:
        return self._mean(lambda f: f.weight(low, high, horizon(self.problem)))

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return self._spread(lambda f: f.weight(low, high, horizon(self.problem)))

    def constant_uncertainty(self) -> Array:
        # An elastic line is what the approximants lack at ν = 0, and Σ(∞) is their value far away.
        problem = self.problem
        has_line = problem.axis.representation.has_elastic_line and problem.axis.free_term.any()
        if not (has_line or problem.free_static):
            return np.zeros(problem.shape)
        spread = self._spread(lambda f: f.on_imaginary_axis(np.full(1, 0 if has_line else horizon(problem)))[0].real)
        return np.hypot(spread, element_deviations(problem.sigma[0, 0].reshape(problem.shape) ** 2))

    def slope_uncertainty(self, steps: Array) -> Array:
        return self._spread(lambda f: (f(steps) - f(-steps)).real / (2 * steps[:, None]))

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        reach = max(map(abs, self.window))

        def of(ensemble: list[Interpolant]) -> OrbitalSpectra:
            omega = np.unique(np.concatenate([[0], *(m.rational.probe((-reach, reach)) for m in ensemble)]))
            each = diagonals(self._each(ensemble, lambda f: f.spectrum(omega)))
            return OrbitalSpectra(omega, each.mean(axis=0), _deviation(each))

        return list(map(of, self.ensembles))

    def samples(self, count: int, seed: int) -> list[Continuation]:
        """Each sample takes one of the approximants of each function."""
        sizes = [len(ensemble) for ensemble in self.ensembles]
        random = np.random.default_rng(self.problem.seeds(seed))
        choices = random.integers(sizes, size=(count, len(sizes)))
        subtracted = to_channels(self.subtracted).real.ravel()
        chosen = ([[e[k]] for e, k in zip(self.ensembles, choice, strict=True)] for choice in choices)
        spread = self.constant_uncertainty() * self.problem.free_static
        statics = self.static + to_matrices(np.triu(random.normal(0, spread, (count, *spread.shape))))
        drawn = zip(chosen, statics, strict=True)
        return [replace(self, static=static, **_outcome(self.problem, each, subtracted)) for each, static in drawn]

    def _mean(self, read: Callable[[RationalMatrix], Array]) -> Array:
        return np.stack([self._each(ensemble, read).mean(axis=0) for ensemble in self.ensembles], axis=-3)

    def _spread(self, read: Callable[[RationalMatrix], Array]) -> Array:
        return np.stack([_deviation(self._each(e, read)) for e in self.ensembles], axis=-3)

    def _each(self, ensemble: list[Interpolant], read: Callable[[RationalMatrix], Array]) -> Array:
        channels = np.array([read(member.rational) for member in ensemble])
        return to_matrices(channels.reshape(channels.shape[:-1] + self.static.shape[1:]))


def horizon(problem: Problem) -> float:
    return FAR * max(problem.axis.reach, problem.support.scale.energy)


def _deviation(members: Array) -> Array:
    return members.std(axis=0, ddof=min(len(members) - 1, 1))


def assemble(
    problem: Problem, ensembles: list[list[Interpolant]], tried: int, subtracted: Array, static: Array
) -> PadeContinuation:
    """`subtracted` and `static` hold one number for each channel."""
    return PadeContinuation(
        **_outcome(problem, ensembles, subtracted),
        window=problem.support.outline.window,
        static=to_matrices(static.reshape(problem.shape)),
        sigma=problem.sigma_on_input_points(problem.sigma),
        noise_groups=problem.noise.groups,
        details=_details(problem, ensembles, tried),
        subtracted=to_matrices(subtracted.reshape(problem.shape)),
        problem=problem,
    )


def _outcome(problem: Problem, ensembles: list[list[Interpolant]], subtracted: Array) -> dict[str, Any]:
    """Return the fields of a continuation that follow from its approximants."""
    nu = problem.axis.points
    fit = subtracted + np.hstack([np.mean([m.rational.on_imaginary_axis(nu) for m in e], axis=0) for e in ensembles])
    parts = to_parts(fit, problem.axis.parts)
    elastic = (problem.samples.values[0, 0].ravel() - parts[0, 0]) * problem.elastic
    parts[0, 0] += elastic
    residuals = Residuals.of(problem, problem.samples.values.reshape(parts.shape) - parts)
    figures = {"noise": np.median(problem.sigma[:16], axis=(0, 1))}
    if problem.noise.source != "misfit":
        figures["chi2"] = residuals.misfit.chi2
    return {
        "ensembles": ensembles,
        "elastic": to_matrices(elastic.reshape(problem.shape)),
        "fit": problem.on_input_points(parts),
        "figures": {name: values.reshape(problem.shape) for name, values in figures.items()},
        "residuals": residuals,
        "closest": residuals,
        "has_spectrum": (fit != fit[0]).any(axis=0),
    }


def _details(problem: Problem, ensembles: list[list[Interpolant]], tried: int) -> dict[str, Any]:
    def indices(nu: Array) -> Array:
        return np.rint(nu / problem.thermal).astype(int) // 2

    best = [approximant for ensemble in ensembles for approximant in ensemble[0].rational.approximants]
    return problem.details | {
        "eta": ensembles[0][0].rational.eta,
        "causal": all(member.causal for ensemble in ensembles for member in ensemble),
        "tried": tried,
        "approximants": [
            {"batch": batch, "indices": indices(m.nu), "misfit": m.misfit, "violation": m.violation}
            for batch, ensemble in enumerate(ensembles)
            for m in ensemble
        ],
        "roots": [
            {
                "batch": problem.element(column)[0],
                "element": list(problem.element(column)[1:]),
                "poles": approximant.poles(),
                "zeros": approximant.zeros(),
                "residues": approximant.residues(),
            }
            for column, approximant in enumerate(best)
        ],
    }
