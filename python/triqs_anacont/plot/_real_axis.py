"""Drawing functions of real frequency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.lines import Line2D

from .._base.errors import InputError, Option, OptionError, brief
from .._base.types import Array
from .._io.hdf5.encode import stored_mesh
from .._io.picture import plain
from .._results.function import RealFunction
from .._results.result import Result
from ..lattice._io.k_points import EXAMPLE, path_points
from ..lattice._model import KPath
from ._curves import Curve, Element, every_curve
from ._style import (
    IMAGINARY,
    OMEGA,
    SHADE,
    band_edges,
    cell_edges,
    draw_band,
    draw_zero_line,
    finish,
    k_note,
    part_keys,
    spectrum_label,
    symbol,
)

_PARTS = ("real", "imag")
_SATURATED = 0.5
"""This percentage of a map may lie beyond its colour scale, so that one sharp peak does not hide the rest."""
_ROUNDING, _NEGATIVE = 1e-9, 0.05
"""An imaginary part, and the sign in a map, are shown from these shares of the height."""


def draw_spectrum(ax: Axes, curves: list[Curve], band: bool = True) -> None:
    spectrum_lines(ax, curves, band)
    labels = dict.fromkeys(spectrum_label(curve.function) + k_note(curve) for curve in curves)
    finish(ax, OMEGA, "; ".join(labels), part_keys([ax]))


def spectrum_lines(ax: Axes, curves: list[Curve], band: bool = True) -> None:
    """Draw the spectra and their bands, and an imaginary part where there is one."""
    for curve in curves:
        function = curve.function
        values = curve.of(function.spectrum)
        is_complex = np.abs(values.imag).max() > _ROUNDING * np.abs(function.spectrum).max()
        for part in _lines(ax, curve, values, _PARTS[: 1 + is_complex]):
            if band and function.uncertainty is not None:
                is_positive = curve.element[0] == curve.element[1] and part.min() >= 0
                draw_band(ax, function.omega, part, curve.of(function.uncertainty), curve.style["color"], is_positive)


def draw_retarded(ax: Axes, curves: list[Curve], band: bool = True, part: str | None = None) -> None:
    """Draw both parts or one. On the diagonal the imaginary part is a multiple of the spectrum, and has its band."""
    for curve in curves:
        function = curve.function
        *_, last = _lines(ax, curve, curve.of(function.retarded), _PARTS if part is None else [part])
        if band and part != "real" and function.uncertainty is not None and curve.element[0] == curve.element[1]:
            factor = np.pi * (function.omega if function.kind == "chi" else -1)
            spectrum, deviation = curve.of(function.spectrum).real, curve.of(function.uncertainty)
            lower, upper = last + factor * (band_edges(spectrum, deviation, spectrum.min() >= 0) - spectrum)
            ax.fill_between(function.omega, lower, upper, color=curve.style["color"], **SHADE)
    draw_zero_line(ax)
    start = {None: "", "real": r"\mathrm{Re}\,", "imag": r"\mathrm{Im}\,"}[part]
    labels = dict.fromkeys(rf"${start}{symbol(curve.function)}(\omega)$" + k_note(curve) for curve in curves)
    finish(ax, OMEGA, "; ".join(labels), part_keys([ax]))


def _lines(ax: Axes, curve: Curve, values: Array, parts: Sequence[str]) -> list[Array]:
    """Draw these parts. The second is dashed; beside a line style of the user's, the legend names both."""
    styles: list[Any] = [
        curve.style | {"label": plain(curve.label)},
        curve.style | {"linestyle": "--", "gid": IMAGINARY},
    ]
    if len(parts) > 1 and (own := Line2D([], [], **curve.style).get_linestyle()) != "-":
        styles = [curve.style | {"label": plain(f"{curve.label} {name}".strip())} for name in ("Re", "Im")]
        styles[1]["linestyle"] = "-." if own == ":" else ":"
    for part, style in zip(parts, styles, strict=False):
        ax.plot(curve.function.omega, getattr(values, part), **style)
    ax.margins(x=0)
    return [getattr(values, part) for part in parts]


def k_curves(result: Result, element: Element | None, indices: list[int] | None) -> list[Curve]:
    """Give the curves that a map sums."""
    curves = every_curve(result, element, indices or [0])
    if len({curve.function.spectrum.shape[:2] for curve in curves}) > 1:
        raise InputError("the blocks lie on different meshes; plot one at a time, as result[name]")
    if element is None and all(curve.function.retarded.ndim > 4 for curve in curves):
        # A probe couples to the density of all orbitals, whose χ is the sum of χ_aacc.
        pairs = [c for c in curves if c.element[0] % (c.function.retarded.shape[-1] + 1) == 0]
        return [replace(a, element=(a.element[0], c.element[0])) for a in pairs for c in pairs if a.path == c.path]
    return curves


def along(k_path: Any, function: RealFunction) -> tuple[list[int], KPath]:
    """Give the nearest point of the function's k mesh for each point of a path."""
    if (mesh := stored_mesh(function.k_mesh)) is None or (zone := mesh.zone()) is None:
        raise OptionError(Option("k_path"), " needs a mesh of the Brillouin zone, but these k have no coordinates")

    def look_up(name: str) -> tuple[float, ...]:
        raise OptionError(Option("k_path"), f" needs the coordinates of {brief(name)}, as in {EXAMPLE!r}")

    sizes, (points, path) = zone[0], path_points(k_path, zone[1], look_up)
    return np.ravel_multi_index(tuple(np.rint(points % 1 * sizes).astype(int).T), sizes, mode="wrap").tolist(), path


def draw_k_map(
    ax: Axes, curves: list[Curve], indices: list[int] | None = None, path: KPath | None = None, of: str = "spectrum"
) -> None:
    function = curves[0].function
    shown = indices or list(range(function.shape[0]))
    values = np.sum([curve.at_each_k(getattr(curve.function, of)).real[:, shown] for curve in curves], axis=0)
    finite = values[np.isfinite(values)]
    top = (float(np.percentile(np.abs(finite), 100 - _SATURATED)) or np.abs(finite).max()) if finite.size else 0
    signed = (finite < -_NEGATIVE * top).any()
    mesh = ax.pcolormesh(
        np.arange(len(shown) + 1) - 0.5 if path is None else cell_edges(path.distances),
        cell_edges(function.omega),
        values,
        cmap="RdBu_r" if signed else "magma",
        norm=CenteredNorm(0, top) if signed else Normalize(0, top or 1),
        rasterized=True,
    )
    # As an inset, the bar goes when the axes are cleared, and takes no more room with each redrawing.
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    label = spectrum_label(function, r"k, \omega") if of == "spectrum" else r"$S(q, \omega)$"
    ax.figure.colorbar(mesh, cax=bar, label=label, extend="both" if signed else "max")
    ax.set_ylabel(OMEGA)
    if path is not None:
        ax.set_xticks(path.distances[list(path.names)], map(plain, path.names.values()), usetex=False)
        return
    ax.locator_params(axis="x", integer=True)
    ax.xaxis.set_major_formatter(lambda x, _: str(shown[round(x)]) if 0 <= round(x) < len(shown) else "")
    ax.set_xlabel("index of $k$")
