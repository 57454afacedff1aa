"""The input, drawn before there is a result."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._base.types import BlockPath
from ..._data.channels import as_matrices
from ..._data.functions import AxisData, ImaginaryTime, Matsubara, momenta_of, points_of
from ..._io.measurement import Measurement, split
from ..._io.picture import as_plain_text, plain
from ..._noise.stated import error_bars
from ..._results.report import block_text

Block = tuple[BlockPath, AxisData, Any]
"""The path, the data and their stored error bars."""

_LEGEND_ENTRIES = 12


def blocks_in(measured: Measurement) -> list[Block]:
    return [(path, block.data, block.error) for path, block in split(measured).items()]


def draw_data(figure: Figure, blocks: list[Block], element: tuple[int, int] | None, k: int | None) -> None:
    """The diagonal or one element, at one k or as the mean, with a band for stored error bars."""
    first = blocks[0][1]
    is_complex = any(block[1].values.imag.any() for block in blocks)
    parts = {"Real part": np.real} | ({"Imaginary part": np.imag} if is_complex else {})
    axes = figure.subplots(1, len(parts), squeeze=False)[0]
    momenta = slice(None) if k is None else slice(k, k + 1)
    for path, data, error in blocks:
        shown, values = points_of(data) >= 0, as_matrices(data.values)[:, momenta].mean(axis=1)
        bars = error_bars(error, data)[:, momenta].mean(axis=1) if np.any(error) else None
        size, points = values.shape[-1], points_of(data)[shown]
        for i, j in [(i, i) for i in range(size)] if element is None else [element] * (max(element) < size):
            label = plain(f"{block_text(path)} {f'({i}, {j})' * (size > 1)}".strip())
            for ax, part in zip(axes, parts.values(), strict=True):
                curve = part(values[shown, i, j])
                [line] = ax.plot(points, curve, ".-", markersize=3, linewidth=0.5, label=label)
                if bars is not None:
                    bar = part(bars[shown, i, j])
                    ax.fill_between(points, curve - bar, curve + bar, color=line.get_color(), alpha=0.25, linewidth=0)
    argument = r"\tau" if isinstance(first, ImaginaryTime) else "l"
    if isinstance(first, Matsubara):
        argument = r"\omega_n" if first.statistic == "fermion" else r"\nu_n"
    note = ", mean over k" if k is None else f", k point {k}"
    for ax, name in zip(axes, parts, strict=True):
        ax.set(xlabel=f"${argument}$", ylabel=name + note * (momenta_of(first) is not None))
    if 0 < len(handles := axes[0].get_legend_handles_labels()[0]) <= _LEGEND_ENTRIES:
        # Beside the axes it hides no data.
        as_plain_text(figure.legend(handles=handles, fontsize="small", loc="outside right upper", frameon=False))
