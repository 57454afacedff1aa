"""The elastic part of a susceptibility is a line of either sign at ω = 0, which adds to χ(iν = 0) alone.

The model is a positive spectrum that the temperature resolves, and a central feature of free weight: nothing, a line,
or a peak of some width. The evidences of their pilot fits decide.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import TYPICAL_NOISE, Panels, first_model, sinh_frequencies
from .._noise.covariance import Covariance, NoiseGroup, whitening_of
from .grid import COARSE_STEP, Grid
from .support import Pilot
from .system import FAINT, Channel, System

GAUSSIANS, LORENTZIANS = 2.0 ** np.arange(3) / 3, 2.0 ** np.arange(0, 4.1, 0.5) / 12
"""The peaks have these widths, in πT. The narrowest add only 3 and 4% of their weight to the first frequency past 0."""
CLEAR, NEGATIVE_DEVIATIONS = 2, 3
"""A positive line must lead by these log odds, and a negative one must stand out by so many deviations."""
PROMINENT = 1 / 3
"""A doubtful line is worth a warning if it has this weight, relative to the rest."""
NOTHING, LINE, FIRST_PEAK = range(3)


class LineSearch:
    """This seeks lines in data of the shape (point, part, channel). Their noise is even unless `groups` tell it."""

    def __init__(self, panels: Panels, values: Array, groups: list[NoiseGroup] | None = None) -> None:
        thermal, size = np.pi / panels.nodes.beta, np.abs(values).max() + np.finfo(float).tiny ** 0.25
        self._largest = largest = size / panels.nodes.free_term.max()
        self._omega = omega = sinh_frequencies(thermal * LORENTZIANS[0] / 2, 3 * panels.nodes.reach, COARSE_STEP)
        self._grid, x = Grid(omega), omega[:, None] / thermal
        shapes = np.hstack([x == 0, np.exp(-((x / GAUSSIANS) ** 2) / 2), 1 / (1 + (x / LORENTZIANS) ** 2)])
        self._features = [0 * omega, *(self._grid.normalised(shape, 1) for shape in shapes.T)]
        self._central, self._poles = np.abs(x[:, 0]) < GAUSSIANS[0], np.flatnonzero(x >= 1)
        self._channels: dict[int, Channel] = {}
        even, columns = Covariance.independent(np.ones(values.shape[:2])), np.arange(values.shape[-1])
        for group in groups or [NoiseGroup(even, columns, np.full(len(columns), TYPICAL_NOISE * size), "")]:
            whitening, tolerance = whitening_of(panels, group.covariance), FAINT * group.scales.min() / largest
            system = System(panels.nodes, whitening, omega, False, tolerance)
            found = system.channels(values[:, :, group.columns], group.scales)
            self._channels.update(zip(group.columns.tolist(), (each.trimmed(largest) for each in found), strict=True))

    def rough(self) -> Array:
        """Fit each channel by a line and two poles of any sign. The rows are their weights, and the poles' error."""
        return np.array([self._rough(c.kernel, c.data, LINE)[:3] for _, c in sorted(self._channels.items())]).T

    def demanded(self, column: int, sign: float) -> tuple[float, bool]:
        """Return the weight of the line that a diagonal channel demands, or 0, and whether the data cannot tell."""
        if (channel := self._channels[column]).is_noise:
            return 0.0, False
        kernel, data = channel.kernel, sign * channel.data
        without, _, _, strained, _ = self._fit(kernel, data, NOTHING)
        evidence, weight, rest, chi2, inflation = self._fit(kernel, data, LINE)
        if weight < 0 or evidence < without + CLEAR:
            # Only positivity betrays a negative line, and at that bound the Gaussian evidence fails. The misfit tells.
            return sign * min(weight, 0) * (strained - chi2 > (NEGATIVE_DEVIATIONS * inflation) ** 2), False
        peaks = (self._fit(kernel, data, feature) for feature in range(FIRST_PEAK, len(self._features)))
        lead = evidence - max((rival for rival, amount, *_ in peaks if amount > 0), default=without)
        return sign * weight * (lead > CLEAR), abs(lead) <= CLEAR and weight > PROMINENT * rest

    def _beside(self, kernel: Array, feature: int, values: Array) -> tuple[Array, Array]:
        """Split whitened values into an amount of the feature and what that leaves."""
        term = kernel @ self._features[feature]
        amount = term @ values / (term @ term + self._largest**-2)
        return amount, values - np.multiply.outer(term, amount)

    def _rough(self, kernel: Array, data: Array, feature: int) -> tuple[float, float, float, float]:
        """Return the weight of the feature, and the weight, its error and the energy of the best poles at ±E."""
        amount, data = self._beside(kernel, feature, data)
        shares, poles = self._beside(kernel, feature, (kernel[:, self._poles] + kernel[:, -1 - self._poles]) / 2)
        errors = 1 / np.hypot(np.linalg.norm(poles, axis=0), FAINT / self._largest)
        best = np.argmax(np.abs(weights := data @ poles * errors**2) / errors)
        return float(amount - shares[best] * weights[best]), weights[best], errors[best], self._omega[self._poles[best]]

    def _fit(self, kernel: Array, data: Array, feature: int) -> tuple[float, ...]:
        """Return the log evidence for a feature, its weight, that of the rest, χ², and the inflation of the noise."""
        _, weight, error, energy = self._rough(kernel, data, feature)
        # Sharpened columns can make up a pole between two of them, whose misfit would else pass for a negative line.
        resolved = kernel - np.pad(np.diff(kernel, 2), ((0, 0), (1, 1))) / 6
        resolved[:, self._central] = (kernel @ self._features[FIRST_PEAK])[:, None]
        (amount, data), (shares, rows) = (self._beside(kernel, feature, each) for each in (data, resolved))
        model, count = first_model(self._grid, max(abs(weight), error), energy), len(data)
        pilot = Pilot.of(rows, data, np.abs(rows).max(axis=1), model, trusted=True)
        rest, alphas = pilot.weights, pilot.alpha * 3.0 ** np.linspace(-1, 1, 9)  # The pilot fit tries only decades.
        entropy = np.sum(rest - model - rest * np.log(rest / model + np.finfo(float).tiny))
        chi2, amount = np.sum((rows @ rest - data) ** 2), amount - shares @ rest
        costs = chi2 - 2 * alphas * entropy
        variances, curvatures = np.maximum(costs / count, 1), np.linalg.svd(rows * rest**0.5, compute_uv=False) ** 2
        # Before the data are seen, the feature may have any weight up to that of the whole.
        occam = np.log1p(np.sum((kernel @ self._features[feature] * (abs(amount) + rest.sum())) ** 2) / variances)
        occam += np.log1p(curvatures / alphas[:, None]).sum(axis=1) + count * np.log(variances)
        return -np.min(costs / variances + occam) / 2, float(amount), rest.sum(), chi2, pilot.inflation
