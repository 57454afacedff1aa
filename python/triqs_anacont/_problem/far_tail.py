"""A tail that is slightly wrong at the highest frequencies, as binning, worm estimators and tail fits leave it.

It looks like a little weight, of either sign, far beyond the spectrum. Fitted as such, it would widen the default
model and the window and break the sum rule, so it is counted as an error of that shape instead.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._core import FITS
from .._data.axes import Axis
from .._noise.covariance import Noise, NoiseGroup
from .support import Support

SLIGHT = 0.05
"""A larger share of the weight is taken for real, wherever it lies."""
NOTICEABLE = 1e-3
FAR = 4
"""In units of the reach of all but that share. Satellites of a real spectrum lie closer."""
STEPS_PER_OCTAVE = 3
WORTH_TELLING = 10
"""In units of the noise. A smaller error of the tail is chance."""
NORM_SLACK = 0.003
"""By so much the weights of two pilot fits may differ by chance."""


def suspect_limit(support: Support, thermal: float, self_energy: bool) -> float | None:
    """The |ω| beyond which weight would be an artefact; None if nothing points to one."""
    # However narrow its own spectrum, Σ has structure out to the interaction energy √Σ₁.
    limit = FAR * max(support.reach(SLIGHT), 2 * thermal, self_energy * np.sqrt(support.outline.weight))
    suspect = support.share_beyond(limit) > NOTICEABLE or support.inflation > FITS
    return limit if suspect and limit < support.extent else None


def with_far_tail(noise: Noise, axis: Axis, support: Support, limit: float, free_static: bool) -> Noise:
    """The error is as large as the far weight that the `support` found. If it found no fit, that weight is negative."""
    share = SLIGHT if support.inflation > FITS else support.share_beyond(limit)
    far = limit * 2.0 ** np.arange(0, max(np.log2(2 * axis.reach / limit), 1), 1 / STEPS_PER_OCTAVE)
    far = np.concatenate([-far, far])
    # Σ(∞) is to be that of the low frequencies, where the data are right.
    errors = share * support.outline.weight * (axis.kernel(far) + free_static * axis.constant / far)

    def doubting(group: NoiseGroup) -> NoiseGroup:
        modes = errors / group.scales.min()
        shows = np.linalg.norm(group.covariance.whiten(modes)[0], axis=(0, 1)).max() > WORTH_TELLING
        return replace(
            group, covariance=group.covariance.plus(modes), origin=group.origin + ", far tail off" * bool(shows)
        )

    return replace(noise, groups=[doubting(group) for group in noise.groups])


def is_better(without: Support, with_all: Support, norm: float | None) -> bool:
    """Whether the fit `without` far weight is sound. A known `norm` says if that was real."""
    needed = with_all.share_beyond(without.extent) > NOTICEABLE or without.inflation < with_all.inflation / 2
    errors = [0.0 if norm is None else abs(support.outline.weight / norm - 1) for support in (without, with_all)]
    is_real = with_all.inflation < FITS and errors[0] > errors[1] + NORM_SLACK
    return needed and without.inflation < FITS and not is_real
