"""A solver may be slightly wrong at the highest frequencies that it resolves, as bins in τ and worm estimators are.

That looks like a little weight, of either sign, far beyond the spectrum. Only positivity and the sum rule can tell the
two apart, so this model of the noise is weighed by a pilot fit and not by the linear one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.types import Array
from .._core import Whitening, WidenedWhitening
from .._data.axes import Axis
from .._noise.covariance import Noise, NoiseGroup
from .support import FITS, Support

SLIGHT = 0.05
"""A larger share of the weight is taken for real, wherever it lies."""
NOTICEABLE = 1e-3
FAR = 4
"""Far weight lies beyond this multiple of the reach of all but that share."""
RESOLVED = 1 / 8
"""A solver's errors lie beyond this share of the reach of its mesh."""
STEPS_PER_OCTAVE = 3
WORTH_TELLING = 10
"""An error of the tail is chance unless it exceeds the noise by this factor."""
NORM_SLACK = 0.003
"""The weights of two pilot fits may differ by this much by chance."""

Fitted = tuple[Noise, Whitening, Support]


def with_far_tail(
    plain: Fitted,
    estimate: Callable[[Whitening, float], Support],
    axis: Axis,
    norm: float | None,
    of_sigma: bool,
    free: bool,
) -> Fitted:
    """Count far weight as an error, if the fit needs that or the data cannot show that weight to be real.

    With `free`, Σ(∞) is fitted.
    """
    noise, whitening, support = plain

    def off(fit: Support) -> float:
        return 0.0 if norm is None else abs(fit.outline.weight / norm - 1)

    # However narrow its own spectrum, Σ has structure out to the interaction energy √Σ₁.
    limit = FAR * max(support.reach(SLIGHT), 2 * np.pi / axis.beta, of_sigma * np.sqrt(support.outline.weight))
    # Only for white noise is χ² exact enough to rule out a small smooth error.
    is_white = not noise.is_filtered and noise.groups[0].covariance.process is None
    fits = support.inflation <= FITS or (is_white and support.pilot.fits)
    # A mesh that ends before that limit has no far tail to overrule stated errors, and none at all if it ends early.
    furthest = min(support.extent, axis.reach * (2 if noise.stated is None else 1))
    if limit >= furthest or (fits and support.share_beyond(limit) <= NOTICEABLE):
        return plain
    if fits and off(support) <= NORM_SLACK:
        near = estimate(whitening, limit)
        if not near.pilot.fits or off(near) > NORM_SLACK:
            # The data need the far weight, so it is a satellite if they go on well past it.
            limit = max(limit, _resolved(axis, noise, support.outline.weight))
        elif norm is None and (is_white or near.share_beyond(limit / 2) <= NOTICEABLE):
            # It was chance, and without a sum rule to bound it, an error of its size would let the fit stray.
            return noise, whitening, replace(near, extent=support.extent)
    # If no positive spectrum fits, the far weight is negative, and the pilot fit could not measure it.
    if (share := support.share_beyond(limit) if fits else SLIGHT) <= NOTICEABLE:
        return plain
    far = limit * 2.0 ** np.arange(0, max(np.log2(2 * axis.reach / limit), 1), 1 / STEPS_PER_OCTAVE)
    far = np.concatenate([-far, far])
    # Σ(∞) is to be that of the low frequencies, where the data are right.
    errors = share * support.outline.weight * (axis.kernel(far) + free * axis.constant / far)
    whitening = WidenedWhitening(whitening, errors / noise.groups[0].scales.min())
    doubted = estimate(whitening, limit)
    helps = support.share_beyond(doubted.extent) > NOTICEABLE or doubted.inflation < support.inflation / 2
    if not helps or doubted.inflation >= FITS or (fits and off(doubted) > off(support) + NORM_SLACK):
        return plain
    return replace(noise, groups=[_with_errors(group, errors) for group in noise.groups]), whitening, doubted


def _resolved(axis: Axis, noise: Noise, weight: float) -> float:
    """Give the energy up to which the data can show a satellite to be one, by going on well past it."""
    if not axis.is_analytic:
        return RESOLVED * axis.reach
    above_noise = axis.points[noise.sigma.max(axis=(1, 2)) * axis.points < weight]
    return min(RESOLVED * axis.reach, above_noise.max(initial=0) / 2)


def _with_errors(group: NoiseGroup, errors: Array) -> NoiseGroup:
    modes = errors / group.scales.min()
    shows = np.linalg.norm(group.covariance.whiten(modes)[0], axis=(0, 1)).max() > WORTH_TELLING
    return replace(group, covariance=group.covariance.plus(modes), origin=group.origin + ", far tail off" * bool(shows))
