"""The plots that fill one pair of axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from .._base.brief import brief
from .._base.errors import InputError
from ._curves import Curve, Element, require_k, select
from ._diagnostics import draw_fit, draw_poles, draw_residuals, draw_scan, with_data, with_roots, with_scan
from ._real_axis import draw_k_map, draw_retarded, draw_spectrum, k_values
from ._record import AnyResult, records_of


def spectrum(
    result: AnyResult,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """The spectrum, with a band of two standard deviations.

    Parameters
    ----------
    result : Result, or what `load` returns
        All blocks are drawn, identical ones once. Pass `result[name]` for one.
    ax : matplotlib Axes, optional
        What is on them stays, so results can be compared. By default those of a new pyplot figure.
    element : (int, int), optional
        By default the diagonal. An imaginary part is dashed.
    k : int, optional
        The index of one k point. By default the mean over k.
    label : str, optional
        Plain text that names this result in the legend.

    Examples
    --------
    Two results on the same axes:

    >>> from triqs_anacont import MaxEnt, archive, continue_gf, plot
    >>> data = archive.read("anacont_demo/demo.h5", "G_iw")
    >>> ax = plot.spectrum(continue_gf(data), label="default")
    >>> ax = plot.spectrum(continue_gf(data, method=MaxEnt("chi2kink")), ax, label="chi2kink")
    >>> ax.figure.savefig("spectrum.png")
    """
    return _draw(draw_spectrum, select(records_of(result), element, k, label), ax)


def retarded(
    result: AnyResult,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """The real part, and dashed the imaginary part. Takes the arguments of `spectrum`.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    >>> plot.retarded(result).figure.savefig("retarded.png")
    """
    return _draw(draw_retarded, select(records_of(result), element, k, label), ax)


def fit(
    result: AnyResult,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """The data as points and the fit as lines, both less Σ(∞). Takes the arguments of `spectrum`.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.fit(result).figure.savefig("fit.png")
    """
    return _draw(draw_fit, with_data(select(records_of(result), element, k, label)), ax)


def residuals(
    result: AnyResult,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """(data - fit)/error at every point, by default for all k. Takes the arguments of `spectrum`.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.residuals(result).figure.savefig("residuals.png")
    """
    return _draw(draw_residuals, with_data(select(records_of(result), element, k, label)), ax)


def scan(
    result: AnyResult, ax: Axes | None = None, *, element: Element | None = None, label: str | None = None
) -> Axes:
    """MaxEnt's χ²(α), with a ring at the chosen α. Takes the arguments of `spectrum` but `k`.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.scan(result).figure.savefig("scan.png")
    """
    return _draw(draw_scan, with_scan(select(records_of(result), element, None, label)), ax)


def poles(
    result: AnyResult,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """The poles and zeros of the best Padé approximant, by default for all k. Takes the arguments of `spectrum`.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, Pade, continue_gf, plot
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> result = continue_gf(Matsubara(0.5 / (z - 1 + 0.2j) + 0.5 / (z + 1 + 0.2j), beta=10), method=Pade())
    >>> plot.poles(result).figure.savefig("poles.png")
    """
    return _draw(draw_poles, with_roots(select(records_of(result), element, k, label)), ax)


def k_map(
    result: AnyResult, ax: Axes | None = None, *, element: Element | None = None, k: Sequence[int] | None = None
) -> Axes:
    """A(k, ω) as a map: the trace, or the real part of `element`, summed over the blocks.

    `k` lists the indices of the k points to show, such as a path through the zone; by default all, in mesh order.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, continue_gf, plot
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> band = -2 * np.cos(np.linspace(0, np.pi, 8))
    >>> data = Matsubara(1 / (z[:, None] - band + 0.5j), beta=10, k_resolved=True)
    >>> plot.k_map(continue_gf(data, error=1e-4)).figure.savefig("k_map.png")
    """
    records = records_of(result)
    if k is not None and not (np.ndim(k) == 1 and len(k)):
        raise InputError(f"k must be a list of indices, not {brief(k)}")
    indices = list(range(records[0].momenta) if k is None else k)
    require_k(records, indices)
    values = k_values(records, element)
    draw_k_map(ax := _axes(ax), records[0], values, indices)
    return ax


def _draw(draw: Callable[[Axes, list[Curve]], None], curves: list[Curve], ax: Axes | None) -> Axes:
    draw(ax := _axes(ax), curves)
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be matplotlib Axes, not {type(ax).__name__}")
    return ax
