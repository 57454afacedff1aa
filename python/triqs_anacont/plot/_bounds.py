"""The bounds that hold whatever the prior, around a result."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import InputError, brief
from .._base.types import Array
from .._data.functions import numeric_array, positive_number
from .._io.picture import plain
from .._problem.continuation import Window
from .._problem.grid import Grid
from .._results.result import Result, outputs_of, require_confidence, window_between
from ._curves import Curve, Element, curves_of
from ._plots import on_axes
from ._style import OMEGA, SHADE, finish, k_note, spectrum_label

_CENTRES = 51
"""The strip has so many points. Each takes as long as a continuation or two."""
_DEFAULT_RESOLUTION = 0.04
"""By default the resolution is this share of the width of the mesh."""


def bounds(
    result: Result,
    ax: Axes | None = None,
    *,
    resolution: float | None = None,
    windows: Sequence[tuple[float, float]] = (),
    confidence: float = 0.95,
    element: Element | None = None,
    k: int | None = None,
) -> Axes:
    """Draw the smeared spectrum, inside the strip that holds every positive spectrum that fits, smeared alike.

    It takes `ax`, `element` and `k` as `spectrum` does, and the `confidence` of `Result.bounds`.

    Parameters
    ----------
    resolution : float, optional
        The standard deviation of the Gaussian that smears them. By default 4% of the width of the mesh.
    windows : list of (low, high)
        Each gets a box, from the least to the most mean height that the spectrum can have in it.

    Examples
    --------
    >>> from triqs_anacont import archive, continue_gf, plot
    >>> result = continue_gf(archive.read("anacont_demo/demo.h5", "G_iw"))
    >>> plot.bounds(result, resolution=0.5, windows=[(-0.5, 0.5)]).figure.savefig("bounds.png")
    """
    curves, outputs = curves_of([result], element, k), outputs_of(result)
    if curves[0].element[0] != curves[0].element[1]:
        raise InputError("there are bounds only on the diagonal, since other elements need not be positive")
    require_confidence(confidence)
    omega = result.omega
    width = _DEFAULT_RESOLUTION * np.ptp(omega) if resolution is None else resolution
    width, centres = positive_number(width, "resolution"), np.linspace(omega[0], omega[-1], _CENTRES)
    if (pairs := numeric_array(windows, "windows")).size and pairs.shape[1:] != (2,):
        raise InputError(f"windows must be a list of pairs (low, high), not {brief(windows)}")
    boxes = [window_between(*each) for each in pairs]
    if not np.isfinite([box.edges for box in boxes]).all():
        raise InputError("a window that is drawn needs finite ends")
    asked = [*(Window(partial(_gaussian, centre, width)) for centre in centres), *boxes]

    def draw(ax: Axes, curves: list[Curve]) -> None:
        found = {path: outputs[path].bounds(asked, confidence) for path in {curve.path for curve in curves}}
        for curve in curves:
            colour = curve.style["color"]
            least, most = (curve.of(side) for side in found[curve.path].swapaxes(0, 1))
            weights = curve.of(curve.function.spectrum).real * Grid(omega).widths
            ax.plot(centres, _gaussian(centres[:, None], width, omega) @ weights, c=colour, label=plain(curve.label))
            ax.fill_between(centres, least[:_CENTRES], most[:_CENTRES], color=colour, **SHADE)
            for box, *ends in zip(boxes, least[_CENTRES:], most[_CENTRES:], strict=True):
                heights = np.array(ends) / np.ptp(box.edges)
                ax.fill_between(box.edges, *heights, facecolor="none", edgecolor=colour, hatch="//")
        ax.margins(x=0)
        finish(ax, OMEGA, f"{spectrum_label(curves[0].function)}, smeared by {width:.3g}{k_note(curves[0])}")

    return on_axes(draw, curves, ax)


def _gaussian(centre: Array | float, width: float, omega: Array) -> Array:
    return np.exp(-(((omega - centre) / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width)
