"""From the spectra of the channels to a causal matrix function."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._data.channels import diagonals, element_deviations, to_matrices
from .._data.kernels import Kernel
from .._problem.continuation import Continuation, Mapper, OrbitalSpectra, Residuals, Solved
from .._problem.grid import Outline
from .._problem.problem import Problem
from .._problem.spectrum import GridSpectrum, cauchy, interpolate
from .estimate import Estimate
from .polish import made_causal, poles_on_mesh
from .posterior import Posterior, symmetrised

SAMPLES_AT_ONCE = 16
"""So many samples share one evaluation of the kernel. More would take much memory on a long axis."""


@dataclass(eq=False, kw_only=True)
class SpectralContinuation(Solved):
    spectrum: GridSpectrum
    """It has a row for each channel."""
    posterior: Posterior
    thermal: float
    kernel: Kernel

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        resolvent = self.spectrum.resolvent(omega)
        spectrum = self._matrices(0 - resolvent.imag / np.pi)  # A mere minus would give zeros a sign.
        return self._retarded(omega, resolvent.T), spectrum

    def above_axis(self, z: Array) -> Array:
        return self._retarded(z, cauchy(self.spectrum.nodes, self.spectrum.values, z))

    def _retarded(self, z: Array, resolvent: Array) -> Array:
        values = self._matrices(self.kernel.retarded(z[:, None], resolvent, self.spectrum.weights.sum(axis=1)).T)
        return np.add(values, self.static, out=values)

    def on_mesh(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        retarded, spectrum = self.evaluate(omega)
        if len(omega) < 3 or (more := poles_on_mesh(self.spectrum, self.static.shape[-1], self.thermal, omega)) is None:
            return retarded, spectrum
        damping = self.kernel.retarded(omega[:, None], -1j * np.pi * more, np.zeros(1))
        return retarded + self._matrices(damping.T), spectrum + self._matrices(more.T)

    def uncertainty(self, omega: Array) -> Array:
        return self.per_element(interpolate(self.spectrum.nodes, self._band, omega))

    def weight(self, low: float, high: float) -> Array:
        return self._matrices(self.spectrum.weights @ self.spectrum.shares_between(low, high))[0]

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return self.per_element(self.posterior.variance(self.spectrum.shares_between(low, high)[None]))[0]

    def constant_uncertainty(self) -> Array:
        problem, estimates = self.problem, self.posterior.estimates
        variance, unit = np.zeros(len(estimates)), problem.axis.free_term
        is_free = problem.elastic | problem.free_static
        if self.kernel.has_elastic_line and unit.any():
            # Where no line is fitted, the weight that the temperature does not resolve from ω = 0 could be one.
            central = np.exp(-((self.spectrum.grid.omega / self.thermal) ** 2))
            variance = (self.posterior.weights @ central) ** 2 + self.posterior.variance(central[None])[:, 0]
            variance += 1 / ((unit / problem.sigma) ** 2).sum(axis=(0, 1))
        for column in np.flatnonzero(is_free):
            channel = estimates[column].channel
            noise = channel.noise * channel.static_noise
            variance[column] = estimates[column].variance(channel.static_row[None]).item() + noise**2
        return self.per_element(variance)[0]

    def slope_uncertainty(self, steps: Array) -> Array:
        from scipy.special import dawsn  # slow to import, and only needed here

        # The slope is averaged over a Gaussian, since the variance of a secant would be set by the grid.
        x = self.spectrum.grid.omega / (np.sqrt(2) * steps[:, None])
        return self.per_element(self.posterior.variance((1 - 2 * x * dawsn(x)) / steps[:, None] ** 2))

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        omega = self.spectrum.nodes
        spectra, deviations = diagonals(self._matrices(self.spectrum.values)), diagonals(self.uncertainty(omega))
        return [OrbitalSpectra(omega, spectra[:, k], deviations[:, k]) for k in range(len(self.static))]

    def samples(self, count: int, seed: int) -> list[Continuation]:
        problem, estimates = self.posterior.problem, self.posterior.estimates
        seeds = problem.seeds(seed)
        shifts = _static_draws(estimates, count, seeds) * [not estimate.omitted for estimate in estimates]
        starts = range(SAMPLES_AT_ONCE, count, SAMPLES_AT_ONCE)
        batches = zip(np.split(self.posterior.draw(count, seeds), starts), np.split(shifts, starts), strict=True)
        drawn = (each for weights, shift in batches for each in _fitted(problem, estimates, weights, shift))
        return [replace(self, **fields) for fields, _ in drawn]

    def small_changes(self, count: int) -> Callable[[Array], Array]:
        problem, estimates, grid = self.posterior.problem, self.posterior.estimates, self.spectrum.grid
        columns = [c for c, estimate in enumerate(estimates) if estimate.weights.any() or c in problem.diagonal]
        draws = self.posterior.small_changes(columns, count, problem.seeds(0))
        static = _static_draws([estimates[column] for column in columns], count, problem.seeds(0))
        static -= np.einsum("scw,cw->sc", draws, [estimates[column].channel.static_row for column in columns])
        spectra = GridSpectrum(grid, problem.sign * draws.reshape(-1, draws.shape[-1]))

        def at(omega: Array) -> Array:
            drawn = spectra.resolvent(omega).reshape(count, len(columns), -1)
            values = np.zeros((count, len(omega), len(estimates)), complex)
            values[..., columns] = drawn.swapaxes(1, 2) + static[:, None]
            return to_matrices(values.reshape(count, len(omega), *self.static.shape))

        return at

    def moment(self, power: int) -> Array:
        return self._matrices(self.spectrum.weights @ self.spectrum.grid.omega[:, None] ** power)[0]

    def off_axis(self, z: Array) -> Array:
        """Return ∫ A(ω)/(z - ω) dω, for z not too near the real axis."""
        return self._matrices(self.spectrum.weights @ (1 / (z - self.spectrum.grid.omega[:, None])))

    @cached_property
    def _band(self) -> Array:
        """Compute the variance of the spectrum on the nodes."""
        return np.pad(self.posterior.band(), ((0, 0), (1, 1)))

    def _matrices(self, channels: Array) -> Array:
        return to_matrices(channels.T.reshape(-1, *self.static.shape))

    def per_element(self, variance: Array) -> Array:
        return element_deviations(variance.T.reshape(-1, *self.static.shape))


def assemble(problem: Problem, estimates: list[Estimate], support: Array | bool, matrix: str) -> SpectralContinuation:
    """Project the spectrum on the positive cone, and take everything else from the projected one.

    `matrix` says how the off-diagonal elements were found.
    """
    weights, projection = symmetrised(problem, np.array([estimate.weights for estimate in estimates])), 0.0
    if not problem.known.signed:
        weights, projection = made_causal(weights, problem.shape)
    candidates = [weights]
    if any(estimate.closest is not None for estimate in estimates):
        candidates.append(np.array([e.weights if e.closest is None else e.closest for e in estimates]))
    fitted = list(_fitted(problem, estimates, np.array(candidates)))
    outline = Outline.of(problem.support.grid, np.abs(weights[problem.diagonal]).sum(axis=0))
    return SpectralContinuation(
        **fitted[0][0],
        window=(outline if outline.weight else problem.support.outline).window,
        sigma=problem.sigma_on_input_points(problem.sigma * _reported_inflation(problem, estimates)),
        noise_groups=problem.noise.groups,
        problem=problem,
        residuals=fitted[0][1],
        closest=fitted[-1][1],
        has_spectrum=np.asarray(weights.any(axis=1)),
        details=_details(problem, estimates, projection) | ({"matrix": matrix} if problem.shape[-1] > 1 else {}),
        posterior=Posterior(problem, estimates, weights, support),
        thermal=problem.thermal,
        kernel=problem.axis.representation,
    )


def _static_draws(estimates: list[Estimate], count: int, seeds: list[int]) -> Array:
    """Draw the errors that the noise alone gives the free terms, with the shape (count, estimate)."""
    noise = [estimate.channel.noise * estimate.channel.static_noise for estimate in estimates]
    return np.random.default_rng(seeds).normal(0, noise, (count, len(noise)))


def _fitted(
    problem: Problem, estimates: list[Estimate], candidates: Array, shifts: Array | float = 0.0
) -> Iterator[tuple[dict[str, Any], Residuals]]:
    """Yield the fields of a continuation that follow from each set of weights, (channel, ω), and its residuals.

    The free terms, which are Σ(∞) or the elastic line, are those that fit best, plus the `shifts`. All sets are
    transformed together, which is hardly slower than one.
    """
    dynamic = problem.transform(candidates.reshape(-1, candidates.shape[-1]))
    dynamic = dynamic.reshape(*dynamic.shape[:2], *candidates.shape[:2])
    best, rows = (
        np.array(x) for x in zip(*((e.channel.static_value, e.channel.static_row) for e in estimates), strict=True)
    )
    is_used, raised = (
        np.array([not estimate.omitted for estimate in estimates]),
        _reported_inflation(problem, estimates),
    )
    figures = {
        "alpha": np.array([estimate.alpha for estimate in estimates]),
        "blur": np.array([estimate.blur for estimate in estimates]),
        "noise": np.median(problem.sigma[:16].reshape(-1, len(estimates)), axis=0) * raised,
    }
    for k, free in enumerate(best - (rows * candidates).sum(axis=-1) + shifts):
        left = problem.values - dynamic[:, :, k] - problem.axis.free_term * free
        static = problem.offset + free * ~problem.elastic
        if problem.vagueness.any():
            # The constant of a bosonic function was found before the fit, and is now corrected.
            precision = problem.sigma[:, 0] ** -2
            change = (problem.vagueness > 0) * (precision * left[:, 0]).sum(axis=0) / precision.sum(axis=0)
            left[:, 0] -= change
            static += problem.sign * change
        residuals = Residuals.of(problem, left * is_used)
        elastic = problem.sign * (problem.lines + free) * (problem.elastic & is_used)
        fit = problem.sign * dynamic[:, :, k] + problem.axis.free_term * elastic
        fit[:, 0] += static * problem.axis.sees_constant
        own = figures | {"chi2": residuals.misfit.chi2 / raised**2}
        fields = {
            "static": to_matrices(static.reshape(problem.shape)),
            "elastic": to_matrices(elastic.reshape(problem.shape)),
            "fit": problem.on_input_points(fit),
            "figures": {name: own[name].reshape(problem.shape) for name in sorted(own)},
            "spectrum": GridSpectrum(problem.support.grid, problem.sign * candidates[k]),
        }
        yield fields, residuals


def _reported_inflation(problem: Problem, estimates: list[Estimate]) -> Array | float:
    """Return the error inflation that is reported for each channel.

    Errors are inflated to a misfit so that the spectrum does not follow it. That is reported only where nothing else
    gave them a size, since elsewhere it would hide the misfit.
    """
    if problem.noise.source != "misfit":
        return 1.0
    return np.array([e.channel.noise / c.noise for e, c in zip(estimates, problem.channels, strict=True)])


def _details(problem: Problem, estimates: list[Estimate], projection: float) -> dict[str, Any]:
    scans = [
        {"element": list(problem.element(c)[1:]), **e.scan}
        for c, e in enumerate(estimates)
        if e.scan and problem.shape[0] == 1
    ]
    return problem.details | {"projection": projection, "scans": scans}
