"""From the spectra of the channels to a causal matrix function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.cached import cached_property
from .._base.types import Array
from .._data.channels import diagonals, element_deviations, to_matrices
from .._noise.misfit import Misfit
from .._problem.continuation import Continuation, OrbitalSpectra
from .._problem.grid import Outline
from .._problem.problem import Problem
from .._problem.spectrum import GridSpectrum, interpolate
from .._problem.system import free_term
from .diagnosis import diagnose, residuals_of
from .estimate import Estimate
from .polish import made_causal, with_visible_poles


@dataclass(eq=False, kw_only=True)
class SpectralContinuation(Continuation):
    spectrum: GridSpectrum
    """Of the channels."""
    variance: Callable[[Array], Array]
    """From linear functionals of the weights, (f, ω), to their variance in each channel, (channel, f)."""
    thermal: float
    bosonic: bool

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        spectrum = self.spectrum.at(omega)
        retarded = self.spectrum.principal_value(omega) - 1j * np.pi * spectrum
        if self.bosonic:
            # ω'/(ω' - z) = 1 - z/(z - ω')
            retarded = self.spectrum.weights.sum(axis=1, keepdims=True) - omega * retarded
        return self._matrices(retarded) + self.static, self._matrices(spectrum)

    def uncertainty(self, omega: Array) -> Array:
        return self.per_element(interpolate(*self._band, omega))

    def weight(self, low: float, high: float) -> Array:
        return self._matrices(self.spectrum.weights @ self._window(low, high).T)[0]

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return self.per_element(self.variance(self._window(low, high)))[0]

    def slope_uncertainty(self, steps: Array) -> Array:
        from scipy.special import dawsn  # slow to import, and only needed here

        # Averaged over a Gaussian, since detail at the two ends of a secant would give a variance set by the grid.
        x = self.spectrum.grid.omega / (np.sqrt(2) * steps[:, None])
        return self.per_element(self.variance((1 - 2 * x * dawsn(x)) / steps[:, None] ** 2))

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        omega = self.spectrum.nodes
        spectra, deviations = diagonals(self._matrices(self.spectrum.values)), diagonals(self.uncertainty(omega))
        return [OrbitalSpectra(omega, spectra[:, k], deviations[:, k]) for k in range(len(self.static))]

    def moment(self, power: int) -> Array:
        return self._matrices(self.spectrum.weights @ self.spectrum.grid.omega[:, None] ** power)[0]

    def off_axis(self, z: Array) -> Array:
        """∫ A(ω)/(z - ω) dω, for z not too near the real axis."""
        return self._matrices(self.spectrum.weights @ (1 / (z - self.spectrum.grid.omega[:, None])))

    @cached_property
    def _band(self) -> tuple[Array, Array]:
        grid = self.spectrum.grid
        centres = grid.omega[::2, None]
        # The data say nothing about finer detail, whose variance would depend on the grid alone.
        resolution = np.hypot(0.1 * centres, 0.4 * self.thermal)
        averages = np.exp(-0.5 * ((grid.omega - centres) / resolution) ** 2)
        variance = self.variance(averages / (averages @ grid.widths)[:, None])
        nodes = self.spectrum.nodes
        return np.concatenate([nodes[:1], centres[:, 0], nodes[-1:]]), np.pad(variance, ((0, 0), (1, 1)))

    def _window(self, low: float, high: float) -> Array:
        return (self.spectrum.share_below(high) - self.spectrum.share_below(low))[None]

    def _matrices(self, channels: Array) -> Array:
        return to_matrices(channels.T.reshape(-1, *self.static.shape))

    def per_element(self, variance: Array) -> Array:
        return element_deviations(variance.T.reshape(-1, *self.static.shape))


@dataclass(frozen=True)
class IndependentVariance:
    estimates: list[Estimate]
    even: bool

    def __call__(self, functionals: Array) -> Array:
        if self.even:
            functionals = (functionals + functionals[:, ::-1]) / 2
        distinct = {id(estimate): estimate for estimate in self.estimates}
        variances = {key: estimate.variance(functionals) for key, estimate in distinct.items()}
        return np.array([variances[id(estimate)] for estimate in self.estimates])


def assemble(problem: Problem, estimates: list[Estimate], matrix: str) -> SpectralContinuation:
    """Project the spectrum on the positive cone, and take everything else from the projected one.

    `matrix` says how the off-diagonal elements were found.
    """
    weights = np.array([estimate.weights for estimate in estimates])
    weights, projection = made_causal(weights, problem.shape)
    residuals = residuals_of(problem, estimates, weights)

    free = np.array([e.channel.static(w) for e, w in zip(estimates, weights, strict=True)])
    static = problem.offset + free * ~problem.elastic
    elastic = problem.sign * (problem.lines + free) * (problem.elastic & [not e.omitted for e in estimates])
    fit = problem.sign * problem.transform(weights) + free_term(problem.axis) * elastic
    fit[:, 0] += static * problem.axis.sees_constant
    raised = np.array([e.channel.noise / c.noise for e, c in zip(estimates, problem.channels, strict=True)])
    # Errors are raised to a misfit so that the spectrum does not follow it. Only where nothing else gave them a size
    # are the raised ones reported; elsewhere they would hide that misfit.
    raised = raised if problem.noise.source == "misfit" else np.ones(len(raised))
    sigma = problem.sigma * raised
    grid = problem.survey.grid
    total = weights[problem.diagonal].sum(axis=0)
    visible = with_visible_poles(grid, weights, problem.shape, problem.thermal)

    figures: dict[str, ArrayLike] = {
        "alpha": [estimate.alpha for estimate in estimates],
        "blur": [estimate.blur for estimate in estimates],
        "chi2": Misfit.of(problem.noise, residuals / raised).chi2,
        "noise": np.median(sigma[:16], axis=(0, 1)),
    }
    return SpectralContinuation(
        window=(Outline.of(grid, total, problem.thermal) if total.any() else problem.survey.outline).window,
        static=to_matrices(static.reshape(problem.shape)),
        elastic=to_matrices(elastic.reshape(problem.shape)),
        elastic_deviation=element_deviations(_elastic_variance(problem, estimates).reshape(problem.shape)),
        fit=problem.on_input_points(fit),
        sigma=problem.sigma_on_input_points(sigma),
        warnings=[*problem.noise.warnings, *diagnose(problem, estimates, residuals, projection)],
        figures={name: np.reshape(values, problem.shape) for name, values in figures.items()},
        details=_details(problem, estimates, projection) | ({"matrix": matrix} if problem.shape[-1] > 1 else {}),
        spectrum=GridSpectrum(grid, problem.sign * visible),
        variance=IndependentVariance(estimates, problem.axis.even),
        thermal=problem.thermal,
        bosonic=problem.axis.bosonic,
    )


def _elastic_variance(problem: Problem, estimates: list[Estimate]) -> Array:
    """The noise of the data that hold the line, and the doubt about how much of them is the spectrum's."""
    variance = np.zeros(len(estimates))
    for column in np.flatnonzero(problem.elastic):
        channel = estimates[column].channel
        of_spectrum = IndependentVariance([estimates[column]], problem.axis.even)(channel.static_row[None])
        variance[column] = of_spectrum.item() + (channel.noise * channel.static_noise) ** 2
    return variance


def _details(problem: Problem, estimates: list[Estimate], projection: float) -> dict[str, Any]:
    scans = [
        {"element": list(problem.element(c)[1:]), **e.scan}
        for c, e in enumerate(estimates)
        if e.scan and problem.shape[0] == 1
    ]
    return problem.details | {"projection": projection, "scans": scans}
