"""A problem is one block of data, made ready for a method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.findings import Finding
from .._base.types import Array, Kind
from .._core import Panels
from .._data.axes import applied
from .._data.channels import from_parts
from .._data.samples import ROUNDING, Samples
from .._noise.covariance import Noise, described, whitening_of
from .._noise.preliminary import PreliminaryEstimate
from .._noise.scale import rough_scale
from .._noise.select import select_noise
from .block import Known
from .constant import SIGNIFICANT, constant_of
from .elastic import LineSearch
from .far_tail import Fitted, with_far_tail
from .grid import with_parity
from .refusals import BEYOND_DOUBT, EMPTY, require_both_sides, spectral_sign
from .support import Support
from .system import FAINT, Channel, System
from .unsigned import unsigned

LOUDEST_SMOOTH = 0.003
"""When mistakes are sought, smooth data are granted noise of at most this share of their size."""
BREAKDOWN_SLOPE = 0.2
"""Where Dyson's equation breaks down, the noise of Σ has reached about this share of ν."""
LOWEST = 8
"""So many frequencies of G tell its hybridisation. At higher ones, inverting G magnifies its noise."""
FEWEST_FOR_A_LINE = 3
"""An elastic line takes one point, and the rest of the spectrum needs one for a weight and one for an energy."""


class Problem:
    """A problem holds samples with their noise, a real-frequency grid, and the compressed system of every channel.

    Channels are numbered in the order of `samples.values.shape[2:]`, which is (batch, d, d). The data are
    `offset + sign * values`, where `values` have a positive spectrum. With `seek_elastic`, the channels of a χ that
    are `elastic` have a free line at ω = 0. Its rough weight, `lines`, is taken off the values too, so that the grid
    and the default model are those of the rest.
    """

    def __init__(
        self, samples: Samples, kind: Kind, known: Known, literal_errors: bool, seek_elastic: bool = False
    ) -> None:
        self.samples, self.kind, self.known, self.axis = samples, kind, known, samples.axis
        require_both_sides(self.axis, kind, known)
        self.shape = samples.values.shape[2:]
        self.moments = {power: np.broadcast_to(x, self.shape).ravel() for power, x in known.moments.items()}
        self.thermal = np.pi / self.axis.beta
        self.free_static = kind == "sigma" and known.static is None
        batch, size = self.shape[:2]
        self.diagonal: Array = np.array([k * size**2 + i * (size + 1) for k in range(batch) for i in range(size)])
        self.panels = Panels(self.axis)
        values = samples.values.reshape(*samples.values.shape[:2], -1).copy()
        self.even = self.axis.even or known.symmetry.even
        self.offset, self.vagueness = self._offset(values), np.zeros(values.shape[-1])
        if kind == "chi" and known.static is None and not self.offset.any():
            self.offset, self.vagueness = constant_of(self.axis, values[:, 0])
        if self.axis.sees_constant:
            values[:, 0] -= self.offset
            if kind == "chi":
                # The estimate of the noise expects a χ to vanish.
                samples = replace(samples, values=values.reshape(samples.values.shape))
        self.elastic, self.lines = np.zeros(len(self.offset), bool), np.zeros(len(self.offset))
        if known.signed:
            carrier = 2 * unsigned(self.axis, self.panels, values, self.free_static).reshape(samples.values.shape)
            noise = self._select_noise(replace(samples, values=samples.values + carrier), literal_errors)
            self.sign, self.values = 1.0, values
        elif seek_elastic and kind == "chi" and len(values) >= FEWEST_FOR_A_LINE and self.axis.free_term.any():
            noise, self.values = self._without_lines(samples, values, literal_errors)
        else:
            noise = self._select_noise(samples, literal_errors)
            self.sign = self._sign(values, noise)
            self.values = values if self.sign > 0 else -values
        if self.vagueness.any():
            # The constant is then as good as free in the fit.
            modes = SIGNIFICANT * self.vagueness.max() * self.axis.constant
            groups = [replace(g, covariance=g.covariance.plus(modes / g.scales.min())) for g in noise.groups]
            noise = replace(noise, groups=groups)
        self.noise, self._first_whitening, self.support = self._with_support(noise)
        if known.symmetry.even or known.signed:
            self.support.grid = self.support.grid.mirrored()
        if self.axis.representation.allows(self.support.grid.omega) is not True:
            self.support.grid = self.support.with_edge_at_zero(self.thermal)

    def _on_diagonal(self, values: Array) -> Array:
        return values if self.shape[-1] == 1 else values.take(self.diagonal, axis=-1)

    def _select_noise(self, samples: Samples, literal_errors: bool) -> Noise:
        return select_noise(samples, self.kind == "sigma", literal_errors, self.known.negligible, self.known.green)

    def _sign(self, values: Array, noise: Noise) -> float:
        count, sigma = noise.extent, noise.sigma
        if noise.is_filtered:
            # A mistake is smooth too, and must not pass for filtered noise.
            growth = sigma / sigma.min(axis=(0, 1))
            sigma = np.minimum(sigma, LOUDEST_SMOOTH * np.abs(values / growth).max() * growth)
        on_diagonal = self._on_diagonal(values[:count]), self._on_diagonal(sigma[:count])
        return spectral_sign(*self.axis.first(count).by_eye(*on_diagonal), self.kind)

    def _without_lines(self, samples: Samples, values: Array, literal_errors: bool) -> tuple[Noise, Array]:
        """Set the sign and the lines of a χ. Return its noise, and the values of the positive rest."""
        unit, diagonal = self.axis.free_term, self.diagonal
        lines, rests, _ = LineSearch(self.panels, values).rough()
        # The estimate of the noise assumes an ordinary spectrum, so large lines are taken off first.
        large = (unit * lines * self._coupled(2 * np.abs(lines) > np.abs(lines + rests))).reshape(samples.values.shape)
        self.known = replace(self.known, negligible=max(self.known.negligible, ROUNDING * np.abs(large).max()))
        noise = self._select_noise(replace(samples, values=samples.values - large), literal_errors)
        lines, rests, errors = (search := LineSearch(self.panels, values, noise.groups)).rough()
        # The sign is that of the spectrum, wherever one shows. A line against it has no say.
        shows = np.abs(rests) > np.maximum(BEYOND_DOUBT * errors, EMPTY * np.abs(lines))
        against = lines * ((rests * shows)[diagonal].sum() or lines[diagonal].sum()) < 0
        self.sign = sign = self._sign(np.where(against, (values - unit * lines) * shows, values), noise)
        lines[diagonal], left_open = np.transpose([search.demanded(column, sign) for column in diagonal.tolist()])
        self.elastic = self._coupled(lines != 0)
        self.lines = sign * lines * self.elastic
        if self.moments and self.elastic.any():
            # The norm then says how large the lines are, and nothing about the rest.
            self.elastic[:], self.known = True, replace(self.known, moments={})
        orbitals = np.unique(np.flatnonzero(left_open) % self.shape[-1]).tolist()
        doubt = Finding("unresolved_peak", elements=tuple((k, k) for k in orbitals if self.shape[-1] > 1))
        return replace(noise, findings=noise.findings + [doubt] * bool(orbitals)), sign * values - unit * self.lines

    def _coupled(self, flags: Array) -> Array:
        """Extend the flags of the orbitals to their couplings, which may show a line too weak for an orbital."""
        orbitals = flags[self.diagonal].reshape(self.shape[:2])
        return (orbitals[:, :, None] | orbitals[:, None]).ravel()

    def _offset(self, values: Array) -> Array:
        """Return the known Σ(∞), or the value of each channel that is exactly constant in frequency."""
        if self.known.static is not None:
            return np.broadcast_to(self.known.static, self.shape).ravel()
        if not self.axis.sees_constant or len(values) == 1:
            return np.zeros(values.shape[-1])
        real = values[:, 0]
        constant = real.max(axis=0) - real.min(axis=0) <= ROUNDING * np.abs(real[0])
        if self.kind == "gf":
            # A constant beside a spectrum is a symmetric self-energy, which must be recognised as such.
            constant &= np.abs(values[:, 1]).max(axis=0) <= ROUNDING * np.abs(values[0, 0])
        return np.where(constant, values[0, 0], 0)

    def element(self, column: int) -> tuple[int, int, int]:
        """Return the (batch, row, column) of a channel."""
        batch, inner = divmod(int(column), self.shape[-1] ** 2)
        return batch, *divmod(inner, self.shape[-1])

    def moment(self, power: int, column: int) -> float:
        return self.sign * float(self.moments[power][column])

    def seeds(self, seed: int) -> list[int]:
        """Random numbers for other data must be independent, and those for the same data the same."""
        return [seed, seed_of(self.samples.values)]

    def on_input_points(self, values: Array) -> Array:
        """Turn channels of shape (point, part, column) into matrices of shape (point, batch, d, d)."""
        return self.samples.folding.unfold(values.reshape(*values.shape[:2], *self.shape))

    def sigma_on_input_points(self, sigma: Array) -> Array:
        """Do the same for errors, which become σ(Re) + iσ(Im)."""
        folding, joined = self.samples.folding, sigma[:, 0] + 1j * sigma[:, -1]
        return (joined if folding.is_identity else joined[folding.target]).reshape(-1, *self.shape)

    def transform(self, weights: Array) -> Array:
        """Return the (point, part, column) data of spectra with these (column, ω) weights on the grid."""
        return self.panels.expand(applied(self.panels.nodes.kernel(self.support.grid.omega), weights))

    @property
    def sigma(self) -> Array:
        """Return the errors, with the shape (point, part, column)."""
        return self.noise.sigma

    @property
    def details(self) -> dict[str, Any]:
        """Return what the report tells of the noise, and of the options."""
        left_out = np.flatnonzero(self.noise.left_out[self.samples.folding.target]).tolist()
        found = {"noise_source": self.noise.source, "noise_model": described(self.noise.groups), "left_out": left_out}
        options: dict[str, Any] = {"signed": self.known.signed, "symmetry": self.known.symmetry.name}
        options["bin_width"] = self.axis.representation.bin_width
        return found | {name: value for name, value in options.items() if value}

    def _with_support(self, noise: Noise) -> Fitted:
        """Estimate the support. Also return the noise, with any error of the far tail, and its first whitening."""
        values = self._on_diagonal(self.values)
        if self.known.signed:
            values = unsigned(self.axis, self.panels, self.values, self.free_static, noise.groups)
        mean = values.sum(axis=2) / values.shape[2]
        first = noise.groups[0]
        profile = first.covariance.sigma
        ratios = (self._on_diagonal(noise.sigma) / profile[:, :, None]).ravel()
        level = math.sqrt(ratios.dot(ratios) / len(ratios) * first.white_share)
        count = noise.extent
        scale = rough_scale(self.axis.first(count), mean[:count], level * profile[:count], self._slope(noise, level))
        free = self.free_static or bool(self.elastic.all())
        estimate = partial(
            Support.of, self.panels.nodes, self.axis.reach, mean, level, scale, free, self.kind == "sigma"
        )
        whitening = whitening_of(self.panels, first.covariance)
        plain = noise, whitening, estimate(whitening)
        # Nearly all the weight of a susceptibility may lie in one elastic line, and exact data have no wrong tail.
        # With a rule for α, given errors are taken as they are.
        if self.kind == "chi" or self.known.signed or not (noise.measured or noise.is_filtered) or noise.fixed:
            return plain
        norm = 1.0 if self.kind == "gf" and not self.axis.representation.is_ground_state else None
        if 0 in self.known.moments:
            norm = float(np.diagonal(self.known.moments[0]).mean())
        return with_far_tail(plain, estimate, self.axis, norm, self.kind == "sigma", self.free_static)

    def _slope(self, noise: Noise, level: float) -> float:
        """Give the largest ε of a term ε·iν that the noise may hold."""
        modes, count = noise.groups[0].covariance.modes, noise.extent
        if modes is None or not self.axis.is_analytic:
            return 0.0
        if count < len(modes):
            return BREAKDOWN_SLOPE
        return level * float(np.linalg.norm(modes[-1, -1])) / self.axis.reach

    @cached_property
    def green(self) -> Array | None:
        """Return the G that belongs to a Σ at its lowest frequencies, (point, channel), if both are known there."""
        if self.known.green is None or not self.axis.is_analytic:
            return None
        lowest = self.axis.first(min(LOWEST, len(self.axis.points)))
        return from_parts(PreliminaryEstimate(self.known.green, self_energy=False).fit.on(lowest))

    @cached_property
    def channels(self) -> list[Channel]:
        found = dict(self.channels_on(self.support.grid.omega))
        for column in np.flatnonzero(self.elastic).tolist() if self.moments else ():
            left, everywhere = self.moment(0, column) - self.lines[column], np.ones(len(self.support.grid.omega))
            found[column] = replace(found[column], static_value=left, static_row=everywhere, static_noise=0.0)
        if self.known.symmetry.even:
            # An even spectrum sees only the even part of the kernel. The odd part of the data stays a misfit.
            rows = {id(each.rows): with_parity(each.rows) for each in found.values()}
            found = {column: replace(each, rows=rows[id(each.rows)]) for column, each in found.items()}
        return [found[column] for column in range(len(found))]

    def set_noise(self, noise: Noise) -> None:
        """Replace the noise, before any channel has been asked for. The grid stays."""
        self.noise, self._first_whitening = noise, whitening_of(self.panels, noise.groups[0].covariance)

    def channels_on(self, omega: Array) -> Iterator[tuple[int, Channel]]:
        """Yield each column with its channel, for weights at these frequencies."""
        largest_weight, is_free = self.support.outline.weight * self.shape[-1], self.elastic | self.free_static
        for index, group in enumerate(self.noise.groups):
            whitening = whitening_of(self.panels, group.covariance) if index else self._first_whitening
            tolerance = FAINT * float(group.scales.min()) / largest_weight
            frees = is_free[group.columns]
            for free in sorted(set(frees.tolist())):
                columns, scales = group.columns[frees == free], group.scales[frees == free]
                system = System(self.panels.nodes, whitening, omega, free, tolerance)
                channels = system.channels(self.values.take(columns, axis=2), scales)
                yield from zip(columns.tolist(), channels, strict=True)


def seed_of(values: Array) -> int:
    """Give a number that changes with the noise in the values, but not with their unit or their rounding."""
    sizes = np.abs(values)
    return round(1e9 * float(sizes.mean() / (sizes.max() or 1)))
