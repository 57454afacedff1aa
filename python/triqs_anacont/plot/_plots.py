"""The plots that fill one pair of axes, and the reader of stored results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.errors import InputError, brief
from .._data.functions import numeric_array, truth
from .._io import loading
from .._io.destination import FileName
from .._results.result import Result
from ..lattice._model import KPath, Stop
from ._curves import Curve, Element, Results, curves_of
from ._diagnostics import draw_fit, draw_poles, draw_residuals, draw_scan, with_data, with_roots, with_scan
from ._real_axis import along, draw_k_map, draw_retarded, draw_spectrum, k_curves
from ._style import blank, styled


def load(file: FileName, path: str | None = None) -> Result:
    """Read a stored result, as `triqs_anacont.load` does. `path` is its `name`.

    Examples
    --------
    On a file that `triqs-anacont demo` writes:

    >>> from triqs_anacont import plot
    >>> plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    stored result 'Sigma_w'
    """
    return loading.load(file, path)


def spectrum(
    result: Results,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | Sequence[str] | None = None,
    band: bool = True,
    **style: object,
) -> Axes:
    """Draw the spectrum, with a band of two standard deviations.

    Parameters
    ----------
    result : Result, or a list or dict of them
        All blocks are drawn, identical ones once. Pass `result[name]` for one. The keys of a dict are the labels.
    ax : matplotlib Axes, optional
        What is on them stays, so results can be compared. By default those of a new pyplot figure.
    element : (int, int), or four orbital indices, optional
        By default the diagonal. An imaginary part is dashed, or dotted beside a line style of your own.
    k : int, optional
        The index of one k point. By default the mean over k.
    label : str, or one for each result, optional
        Plain text that names the result in the legend. By default a list is labelled by path, β or position.
    band : bool
        False leaves out the band.
    **style
        These go to matplotlib's `plot`, as `color="red"`, `ls=":"` or `lw=2` do. The band takes the colour.

    Examples
    --------
    Two results on the same axes:

    >>> from triqs_anacont import MaxEnt, archive, continue_gf, plot
    >>> data = archive.read("anacont_demo/demo.h5", "G_iw")
    >>> results = {rule: continue_gf(data, method=MaxEnt(rule)) for rule in ("auto", "chi2kink")}
    >>> plot.spectrum(results).figure.savefig("spectrum.png")
    >>> ax = plot.spectrum(results["auto"], label="default", color="black")
    >>> ax = plot.spectrum(results["chi2kink"], ax, label="chi2kink", band=False, ls="--")
    """
    return on_axes(partial(draw_spectrum, band=truth(band, "band")), curves_of(result, element, k, label), ax, style)


def retarded(
    result: Results,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | Sequence[str] | None = None,
    band: bool = True,
    part: str | None = None,
    **style: object,
) -> Axes:
    """Draw the real part, and the imaginary part dashed and with its band. It takes the arguments of `spectrum`.

    `part="real"` or `part="imag"` draws that part alone.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    >>> plot.retarded(result).figure.savefig("retarded.png")
    """
    if not (part is None or (isinstance(part, str) and part in ("real", "imag"))):
        raise InputError(f"part must be 'real' or 'imag', not {brief(part)}")
    draw = partial(draw_retarded, band=truth(band, "band"), part=part)
    return on_axes(draw, curves_of(result, element, k, label), ax, style)


def fit(
    result: Result,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the data as points and the fit as lines, both less Σ(∞). See `spectrum` for the arguments.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.fit(result).figure.savefig("fit.png")
    """
    return on_axes(draw_fit, with_data(curves_of([result], element, k, label)), ax)


def residuals(
    result: Result,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """Draw (data - fit)/error at every point, by default for all k. See `spectrum` for the arguments.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.residuals(result).figure.savefig("residuals.png")
    """
    return on_axes(draw_residuals, with_data(curves_of([result], element, k, label)), ax)


def scan(result: Result, ax: Axes | None = None, *, element: Element | None = None, label: str | None = None) -> Axes:
    """Draw MaxEnt's χ²(α), with a ring at the chosen α. `element` and `label` are those of `spectrum`.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.scan(result).figure.savefig("scan.png")
    """
    return on_axes(draw_scan, with_scan(curves_of([result], element, None, label)), ax)


def poles(
    result: Result,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: int | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the poles and zeros of the best Padé approximant, by default for all k. See `spectrum` for the rest.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, Pade, continue_gf, plot
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> result = continue_gf(Matsubara(0.5 / (z - 1 + 0.2j) + 0.5 / (z + 1 + 0.2j), beta=10), method=Pade())
    >>> plot.poles(result).figure.savefig("poles.png")
    """
    return on_axes(draw_poles, with_roots(curves_of([result], element, k, label)), ax)


def k_map(
    result: Result,
    ax: Axes | None = None,
    *,
    element: Element | None = None,
    k: Sequence[int] | None = None,
    labels: Mapping[int, str] | None = None,
    k_path: str | Sequence[Stop] | None = None,
    structure_factor: bool = False,
) -> Axes:
    """Draw A(k, ω) as a map: the trace, or the real part of `element`, summed over the blocks.

    `k` lists the indices of the k points to show, by default all, and `labels` names some, as in {0: "Γ", 8: "X"}.
    On a `MeshBrZone`, `k_path="G 0 0 0, X 0.5 0 0, M 0.5 0.5 0, G"` takes the points nearest to that path instead.
    `structure_factor` draws S(q, ω). With four orbital indices, the sum of χ_aacc takes the place of the trace.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, continue_gf, plot
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> band = -2 * np.cos(np.linspace(0, np.pi, 8))
    >>> data = Matsubara(1 / (z[:, None] - band + 0.5j), beta=10, k_resolved=True)
    >>> plot.k_map(continue_gf(data, error=1e-4)).figure.savefig("k_map.png")
    """
    if k is not None and not (numeric_array(k, "k").ndim == 1 and len(k)):
        raise InputError(f"k must be a list of indices, not {brief(k)}")
    indices = None if k is None else list(k)
    of = "structure_factor" if truth(structure_factor, "structure_factor") else "spectrum"
    curves, path = k_curves(result, element, indices), None
    if k_path is not None:
        if k is not None or labels is not None:
            raise InputError("k_path takes the place of k and labels; give either")
        indices, path = along(k_path, curves[0].function)
    elif labels is not None:
        shown = indices or range(curves[0].function.shape[0])
        if not isinstance(labels, Mapping) or not set(labels) <= set(shown):
            raise InputError(f"labels must be a dict from indices of k that are shown to text, not {brief(labels)}")
        path = KPath(np.arange(len(shown)), {at: str(labels[i]) for at, i in enumerate(shown) if i in labels})
    return on_axes(partial(draw_k_map, indices=indices, path=path, of=of), curves, ax)


def on_axes(draw: Callable[..., None], curves: list[Curve], ax: Axes | None, style: Any = None) -> Axes:
    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be matplotlib Axes, not {type(ax).__name__}")
    curves = styled(curves, ax, style)
    draw(ax := ax or blank(None, None).add_subplot(), curves)
    return ax
