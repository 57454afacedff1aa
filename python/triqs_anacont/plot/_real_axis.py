"""Drawing functions of real frequency."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize

from .._base.errors import InputError, Option, OptionError, brief
from .._io.hdf5.encode import stored_mesh
from .._io.picture import plain
from .._results.function import RealFunction
from .._results.result import Result
from ..lattice._io.k_points import EXAMPLE, path_points
from ..lattice._model import KPath
from ._curves import Curve, Element, every_curve
from ._style import (
    OMEGA,
    cell_edges,
    colours,
    draw_band,
    draw_zero_line,
    finish,
    k_note,
    part_keys,
    spectrum_label,
    symbol,
)

_SATURATED = 0.5
"""This percentage of a map may lie beyond its colour scale, so that one sharp peak does not hide the rest."""
_ROUNDING, _NEGATIVE = 1e-9, 0.05
"""An imaginary part, and the sign in a map, are shown from these shares of the height."""


def draw_spectrum(ax: Axes, curves: list[Curve]) -> None:
    is_complex = spectrum_lines(ax, curves)
    finish(ax, OMEGA, spectrum_label(curves[0].function) + k_note(curves[0]), part_keys() * is_complex)


def spectrum_lines(ax: Axes, curves: list[Curve]) -> bool:
    """Draw the lines and their bands, and tell whether any has an imaginary part."""
    is_complex = False
    for curve, colour in zip(curves, colours(ax, curves), strict=True):
        function = curve.function
        values = curve.of(function.spectrum)
        parts = [(values.real, "-", plain(curve.label))]
        if np.abs(values.imag).max() > _ROUNDING * np.abs(function.spectrum).max():
            parts.append((values.imag, "--", ""))
            is_complex = True
        for part, style, label in parts:
            ax.plot(function.omega, part, color=colour, linestyle=style, label=label)
            if function.uncertainty is not None:
                is_positive = curve.element[0] == curve.element[1] and part.min() >= 0
                draw_band(ax, function.omega, part, curve.of(function.uncertainty), colour, is_positive)
    ax.margins(x=0)
    return is_complex


def draw_retarded(ax: Axes, curves: list[Curve]) -> None:
    for curve, colour in zip(curves, colours(ax, curves), strict=True):
        values = curve.of(curve.function.retarded)
        ax.plot(curve.function.omega, values.real, color=colour, label=plain(curve.label))
        ax.plot(curve.function.omega, values.imag, color=colour, linestyle="--")
    draw_zero_line(ax)
    ax.margins(x=0)
    finish(ax, OMEGA, rf"${symbol(curves[0].function)}(\omega)$" + k_note(curves[0]), part_keys())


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
