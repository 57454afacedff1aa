"""Mistakes that no continuation can mend are refused before it starts."""

from __future__ import annotations

import numpy as np

from .._base.errors import InputError, Option, OptionError
from .._base.types import Array, Kind
from .._data.axes import Axis
from .block import Known

BEYOND_DOUBT = 6
"""A mistake must exceed the noise by this factor. A refusal leaves no result, so chance must never cause one."""
END, LOWEST = 8, 16
"""The first number of points gives the size at either end despite an outlier; the second shows statistic and sign."""
EMPTY = 1e-3
"""An orbital with a smaller share of the largest one's size may be zero but for an error of either sign."""
ABSENT, SLIGHT = 1e-6, 0.02
"""Im G is missing below the first share of the change in Re G, and below the second if it is within the noise."""
NEARLY_REAL = 0.05
"""At ν = 0, so large a share of the real part may be imaginary through errors that the noise does not show."""
INNER, OUTER = (0.25, 0.4), 0.7
"""Two stretches are compared, in units of the highest frequency. Between them 1/ν falls to 0.4, and 1/ν² to 0.15."""
FALLS, STAYS = 0.6, 0.7
"""Between those stretches, a tail in 1/ν falls below the first ratio, and a constant stays above the second."""
COMPARABLE = 0.3
"""A real part below this share of the imaginary one may be the next term of the tail."""
DRIFT = 0.05
"""A constant below this share of the first values may be smooth noise, which does not average out."""
_OR_SIGNED = ". An anomalous or off-diagonal function needs ", Option("signed")


def require_both_sides(axis: Axis, kind: Kind, known: Known) -> None:
    """Refuse what a fermionic function at zero temperature cannot give."""
    if axis.representation.is_ground_state and kind != "chi":
        cause = "at zero temperature the times show only ω > 0, which "
        if kind == "sigma":
            raise InputError(cause + "does not determine a self-energy")
        if known.signed or known.symmetry.even:
            raise OptionError(cause + "does not go with ", Option("signed" if known.signed else "symmetry"))


def spectral_sign(axis: Axis, diagonal: Array, sigma: Array, kind: Kind) -> float:
    """Return +1, or -1 for a bosonic function with the sign of -⟨T b b†⟩. Arrays are (point, part, orbital)."""
    part, either_sign = axis.signed_part, not axis.representation.is_resolvent
    expected = np.sign(axis.kernel(np.zeros(1))[0, part, 0]) if either_sign else -1
    # The lowest frequencies carry the signal, and the highest may carry anything.
    emphasis = 1 / axis.redundancy
    score = emphasis.dot(diagonal[:, part] / sigma[:, part]) * (expected / emphasis.dot(emphasis) ** 0.5)
    if axis.is_analytic:
        _check_statistic(axis, diagonal, sigma)
    if is_negative := score.min() < -BEYOND_DOUBT:
        size = np.abs(np.median(diagonal[:END, part], axis=0)) + np.abs(np.median(diagonal[-END:, part], axis=0))
        relevant = size >= EMPTY * size.max()
        positive, negative = relevant & (score > BEYOND_DOUBT), relevant & (score < -BEYOND_DOUBT)
        if axis.is_analytic:
            # The opposite convention leaves no low value with the right sign, but for an outlier. Where there are
            # more, the wrong sign is an error of the higher values, as a filter or a tail fit can leave it.
            negative &= (expected * diagonal[:LOWEST, part] > BEYOND_DOUBT * sigma[:LOWEST, part]).sum(axis=0) <= 1
    if not (is_negative and negative.any()):
        if axis.is_analytic and kind == "gf":
            _check_decay(axis, diagonal, sigma)
        return 1.0
    if either_sign and not positive.any():
        return -1.0
    where = f"diagonal element {int(np.argmax(negative))}: " if positive.any() else ""
    if either_sign:
        raise InputError(f"{where}the sign is opposite to that of the other diagonal elements")
    if axis.is_analytic:
        raise OptionError(
            f"{where}the imaginary part is positive at positive frequencies, which is not causal: "
            "the data are probably complex conjugated, or have the wrong sign",
            *_OR_SIGNED,
        )
    raise OptionError(
        f"{where}G(τ) is positive, but a fermionic G(τ) is negative: this is probably -G(τ), with the opposite sign "
        "convention, or a bosonic function with the wrong statistic",
        *_OR_SIGNED,
    )


def _check_statistic(axis: Axis, diagonal: Array, sigma: Array) -> None:
    sizes = np.abs(diagonal[:LOWEST]).max(axis=(0, 2))
    real, imaginary = sizes[0], sizes[-1]
    if axis.representation.signed_part == 1:
        change = np.abs(diagonal[0, 0] - diagonal[:LOWEST, 0]).max()
        if not imaginary < SLIGHT * change:
            return
        above_noise = change > 10 * BEYOND_DOUBT * sigma[0].max()
        if above_noise and imaginary < max(BEYOND_DOUBT * sigma[:LOWEST].max(), ABSENT * change):
            raise OptionError(
                "the imaginary part is missing, which a fermionic function cannot lack: "
                "the statistic is probably wrong (bosonic data need statistic='boson' and continue_chi)",
                *_OR_SIGNED,
            )
    elif axis.parts == 2 and axis.points[0] == 0:
        at_zero = np.abs(diagonal[0, 1])
        if (at_zero > np.maximum(NEARLY_REAL * real, BEYOND_DOUBT * sigma[0, 1])).any():
            raise InputError(
                "the value at ν = 0 is not real, as a bosonic function's is: "
                "the statistic is probably wrong (fermionic data need statistic='fermion' and continue_gf)"
            )


def _check_decay(axis: Axis, diagonal: Array, sigma: Array) -> None:
    """Once Im G falls as 1/ν, Re G falls as 1/ν². A real part that stays is a Hartree term."""
    top, orbitals = float(axis.points[-1]), diagonal.shape[2]
    start, stop, outer = axis.points.searchsorted([INNER[0] * top, INNER[1] * top, OUTER * top], "right").tolist()
    if start == stop:
        return
    values = diagonal.sum(axis=2) / orbitals
    far_real, far_imaginary = np.median(values[outer:], axis=0)
    if not abs(far_real) > max(COMPARABLE * abs(far_imaginary), DRIFT * np.abs(values[:LOWEST]).max()):
        return
    # A band beyond the end of the mesh also leaves a constant, but |Re G| is at most 1/2ν.
    if abs(far_real) * top <= 1 / 2:
        return
    (near_real, near_imaginary), sigma = np.median(values[start:stop], axis=0), sigma.mean(axis=2)
    noise = 2 * float(np.median(sigma[outer:])) / np.sqrt(len(values) - outer)
    asymptotic = abs(far_imaginary) < FALLS * abs(near_imaginary) + BEYOND_DOUBT * noise
    stays = abs(far_real) > max(STAYS * abs(near_real), BEYOND_DOUBT * noise)
    if asymptotic and stays and abs(values[0, 0] - far_real) + abs(values[0, 1]) > BEYOND_DOUBT * sigma[0, 0]:
        raise OptionError(
            f"the data tend to the constant {far_real:.4g} at high frequencies, where a Green's function vanishes: "
            "this is probably a self-energy, which needs continue_sigma",
            Option("kind", "sigma", aside=True),
        )
