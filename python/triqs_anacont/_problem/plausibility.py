"""Mistakes that no continuation can mend, recognised before it starts."""

from __future__ import annotations

import numpy as np

from .._base.errors import InputError, Option, OptionError
from .._base.types import Array, Kind
from .._data.axes import Axis, FrequencyAxis

SIGNIFICANT = 6


def spectral_sign(axis: Axis, diagonal: Array, sigma: Array, kind: Kind) -> float:
    """+1, or -1 for a bosonic function with the sign of -⟨T b b†⟩. Arrays have the shape (point, part, orbital)."""
    part = axis.signed_part
    expected = np.sign(axis.kernel(np.zeros(1))[0, part, 0])
    # The lowest frequencies carry the signal, and the highest may carry anything.
    emphasis = 1 / axis.redundancy
    score = expected * (emphasis @ (diagonal[:, part] / sigma[:, part])) / np.linalg.norm(emphasis)
    size = np.abs(np.median(diagonal[:8, part], axis=0)) + np.abs(np.median(diagonal[-8:, part], axis=0))
    relevant = size >= 1e-3 * size.max()
    positive, negative = relevant & (score > SIGNIFICANT), relevant & (score < -SIGNIFICANT)
    if isinstance(axis, FrequencyAxis):
        _check_statistic(axis, diagonal, sigma)
    if not negative.any():
        if isinstance(axis, FrequencyAxis) and kind == "gf":
            _check_decay(axis, diagonal.mean(axis=2), sigma.mean(axis=2))
        return 1.0
    if axis.bosonic and not positive.any():
        return -1.0
    where = f"diagonal element {int(np.argmax(negative))}: " if positive.any() else ""
    if axis.bosonic:
        raise InputError(f"{where}the sign is opposite to that of the other diagonal elements")
    if isinstance(axis, FrequencyAxis):
        raise InputError(
            f"{where}the imaginary part is positive at positive frequencies, which is not causal: "
            "the data are probably complex conjugated, or have the wrong sign"
        )
    raise InputError(
        f"{where}G(τ) is positive, but a fermionic G(τ) is negative: this is probably -G(τ), with the opposite sign "
        "convention, or a bosonic function with the wrong statistic"
    )


def _check_statistic(axis: FrequencyAxis, diagonal: Array, sigma: Array) -> None:
    real, imaginary = np.abs(diagonal[:16, 0]).max(), np.abs(diagonal[:16, -1]).max()
    if not axis.bosonic:
        change = np.abs(diagonal[0, 0] - diagonal[:16, 0]).max()
        above_noise = change > 10 * SIGNIFICANT * sigma[0].max()
        if above_noise and imaginary < max(1e-6 * change, SIGNIFICANT * sigma[:16].max()) and imaginary < 0.02 * change:
            raise InputError(
                "the imaginary part is missing, which a fermionic function cannot lack: "
                "the statistic is probably wrong (bosonic data need statistic='boson' and continue_chi)"
            )
    elif axis.parts == 2 and axis.points[0] == 0:
        at_zero = np.abs(diagonal[0, 1])
        if (at_zero > np.maximum(0.05 * real, SIGNIFICANT * sigma[0, 1])).any():
            raise InputError(
                "the value at ν = 0 is not real, as a bosonic function's is: "
                "the statistic is probably wrong (fermionic data need statistic='fermion' and continue_gf)"
            )


def _check_decay(axis: FrequencyAxis, values: Array, sigma: Array) -> None:
    """Once Im G falls as 1/ν, Re G falls as 1/ν². A real part that stays is a Hartree term."""
    top = axis.points[-1]
    outer, inner = axis.points > 0.7 * top, (axis.points > 0.25 * top) & (axis.points <= 0.4 * top)
    if not inner.any():
        return
    (far_real, far_imaginary), (near_real, near_imaginary) = (np.median(values[x], axis=0) for x in (outer, inner))
    noise = 2 * float(np.median(sigma[outer])) / np.sqrt(outer.sum())
    asymptotic = abs(far_imaginary) < 0.6 * abs(near_imaginary) + SIGNIFICANT * noise
    stays = abs(far_real) > max(0.7 * abs(near_real), 0.3 * abs(far_imaginary), SIGNIFICANT * noise)
    if asymptotic and stays and abs(values[0, 0] - far_real) + abs(values[0, 1]) > SIGNIFICANT * sigma[0, 0]:
        raise OptionError(
            f"the data tend to the constant {far_real:.4g} at high frequencies, where a Green's function vanishes: "
            "this is probably a self-energy, which needs continue_sigma",
            Option("kind", "sigma", aside=True),
        )
