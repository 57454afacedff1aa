"""The spectrum of a lattice at each k: along a path, or on a plane at one frequency."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from .._base.errors import InputError, brief
from .._base.types import Array
from .._data.functions import is_real_number
from .._io.picture import plain
from ..lattice._io.output import by_spin
from ..lattice._model import KPath, Model
from ..lattice._result import LatticeSpectrum, model_of, over_spins
from ._orbitals import dimensions, orbital_parts, total_label, totals
from ._style import OMEGA, blank, cell_edges, show_warnings

_PANEL_INCHES = np.array([5.2, 4.4])
_MOST_COLUMNS = 3
_SATURATED = 0.2
"""This percentage of a map lies beyond its colour scale."""
_CONTRAST = 0.5
"""The colour goes as this power of the weight, since Hubbard bands are a hundred times fainter than quasiparticles."""
_BARE, _BARE_WIDTH = (0.0, 1.0, 1.0, 0.8), 0.6


class _Panel(NamedTuple):
    title: str
    values: Array
    spins: tuple[str, ...]
    is_error: bool = False


def bands(
    spectrum: LatticeSpectrum,
    figure: Figure | None = None,
    *,
    orbitals: bool | Sequence[int | Sequence[int]] = False,
    plane: Sequence[Sequence[float]] | None = None,
    bare_mu: float | None = None,
) -> Figure:
    """Draw A(k, ω) as a map under the bare bands, and its standard deviation. A given figure is cleared first.

    Parameters
    ----------
    spectrum : what `Lattice.resolved` returns
        With one frequency and n² k points, it is drawn as a cut through a plane, such as the Fermi surface.
    figure : matplotlib Figure, optional
        By default a new pyplot figure.
    orbitals : bool or list
        Adds a panel for each entry: an orbital, or several to sum. True takes each orbital of each impurity, summed
        over equivalent shells.
    plane : three vectors, optional
        The corner and the two edges of a cut, which label its axes.
    bare_mu : float, optional
        The Fermi level of the bare bands, such as `report["bare_mu"]` of `Lattice.local`. By default μ.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import plot
    >>> from triqs_anacont.lattice import Lattice
    >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
    >>> sigma = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    >>> spectrum = chain.resolved(sigma, mu=0.5, mesh=np.linspace(-5, 5, 201))
    >>> plot.bands(spectrum).savefig("bands.png")
    """
    if dimensions(spectrum) != 2:
        raise InputError(
            "the spectrum is summed over k, so `dos` draws it; `bands` takes what Lattice.resolved returns"
        )
    if bare_mu is not None and not is_real_number(bare_mu):
        raise InputError(f"bare_mu must be a real number, not {brief(bare_mu)}")
    model, is_cut = model_of(spectrum), len(spectrum.omega) == 1
    if is_cut and (len(model.weights) < 2 or math.isqrt(len(model.weights)) ** 2 != len(model.weights)):
        raise InputError(f"one frequency is drawn as a cut, which needs n × n k points, not {len(model.weights)}")
    panels = _panels(spectrum, _groups(model, orbitals))
    columns = 2 if len(panels) == 4 else min(len(panels), _MOST_COLUMNS)
    figure = blank(figure, _PANEL_INCHES * (columns, math.ceil(len(panels) / columns)) + 0.5)
    # A given figure has a shape of its own, so the grid is that which makes the panels largest.
    grids = [(n, math.ceil(len(panels) / n)) for n in range(1, len(panels) + 1)]
    columns, rows = max(grids, key=lambda grid: min(figure.get_size_inches() / _PANEL_INCHES / grid))
    level = spectrum.report["mu"] if bare_mu is None else bare_mu
    bare = model.energies - level
    for position, panel in enumerate(panels):
        ax = figure.add_subplot(rows, columns, position + 1)
        spins = [int(panel.spins == ("down",))] if len(panel.spins) == 1 and bare.shape[1] > 1 else slice(None)
        lines = bare[:, spins].reshape(len(bare), -1)[:, : 0 if panel.is_error else None]
        if is_cut:
            mesh = _draw_cut(ax, panel, lines - spectrum.omega[0], plane)
        else:
            mesh = _draw_path(ax, panel, spectrum.omega, lines, model.path)
        figure.colorbar(mesh, ax=ax, extend="max", pad=0.02, shrink=0.8 if is_cut else 1)
        ax.set_title(plain(panel.title), fontsize="medium", usetex=False)
    at = rf" at $\omega$ = {spectrum.omega[0]:g}" * is_cut
    figure.suptitle(rf"$A(k, \omega)${at}, with the bare bands as lines, counted from {round(level, 10) + 0.0:.4g}")
    show_warnings(figure, spectrum.warnings)
    return figure


def _groups(model: Model, orbitals: bool | Sequence[int | Sequence[int]]) -> list[tuple[int, ...]]:
    if orbitals is True:
        alike: dict[tuple[int, int], list[int]] = {}
        for shell in model.shells:
            for position, orbital in enumerate(shell.orbitals):
                alike.setdefault((shell.impurity, position), []).append(orbital)
        return list(map(tuple, alike.values())) or [(orbital,) for orbital in range(model.size)]
    if orbitals is False:
        return []
    entries = orbitals if isinstance(orbitals, Sequence | np.ndarray) else [orbitals]
    groups = [tuple(each) if isinstance(each, Sequence | np.ndarray) else (each,) for each in entries]
    if not all(group and all(isinstance(i, Integral) and 0 <= i < model.size for i in group) for group in groups):
        raise InputError(
            f"orbitals must be numbers from 0 to {model.size - 1}, or lists of them, not {brief(orbitals)}"
        )
    return list(dict.fromkeys(groups))


def _panels(spectrum: LatticeSpectrum, groups: list[tuple[int, ...]]) -> list[_Panel]:
    spins, (total, deviation) = totals(spectrum), over_spins(spectrum)
    panels = [_Panel(total_label(spectrum), total, spins[0].spins)]
    errors = {"its standard deviation": deviation}
    if len(spins) > 1:
        panels = [_Panel(part.label, part.values, part.spins) for part in spins]
        errors = {f"standard deviation, {spin}": each for spin, each in by_spin(spectrum.total_uncertainty).items()}
    panels += [_Panel(title, values, (), is_error=True) for title, values in errors.items() if deviation.any()]
    return panels + [_Panel(part.label, part.values, part.spins) for part in orbital_parts(spectrum, groups)]


def _draw_path(ax: Axes, panel: _Panel, omega: Array, bare: Array, path: KPath | None) -> QuadMesh:
    distances = np.arange(len(bare), dtype=float) if path is None else path.distances
    mesh = _draw_map(ax, distances, omega, panel)
    jumps = np.flatnonzero(np.diff(distances) == 0) + 1
    # Where the number of bands changes, the n-th of one k does not go on as the n-th of the next.
    changes = np.flatnonzero(np.diff(np.isfinite(bare).sum(axis=1))) + 1
    breaks = np.union1d(jumps, changes)
    ax.plot(*(np.insert(each, breaks, np.nan, 0) for each in (distances, bare)), scaley=False, c=_BARE, lw=_BARE_WIDTH)
    ax.axhline(0, color="white", linewidth=0.5, linestyle=":")
    if path is not None and path.names:
        ticks = distances[list(path.names)]
        ax.set_xticks(ticks, map(plain, path.names.values()), usetex=False)
        ax.vlines(ticks, omega[0], omega[-1], color="white", linewidth=0.4, alpha=0.5)
    else:
        ax.set_xlabel("index of $k$" if path is None else "$k$ along the path")
    ax.set(ylabel=OMEGA, ylim=omega[[0, -1]])
    if distances[0] < distances[-1]:
        ax.set_xlim(distances[0], distances[-1])
    return mesh


def _draw_cut(ax: Axes, panel: _Panel, bare: Array, plane: Sequence[Sequence[float]] | None) -> QuadMesh:
    count = math.isqrt(len(bare))
    (x, xlabel), (y, ylabel) = (_edge(plane, which, count) for which in (1, 2))
    mesh = _draw_map(ax, x, y, panel._replace(values=panel.values.reshape(count, count).T))
    for band in bare.T:
        if (band < 0).any() and (band > 0).any():
            ax.contour(x, y, band.reshape(count, count).T, [0], colors=[_BARE], linewidths=_BARE_WIDTH)
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=x[[0, -1]], ylim=y[[0, -1]], box_aspect=1)
    return mesh


def _edge(plane: Sequence[Sequence[float]] | None, which: int, count: int) -> tuple[Array, str]:
    """Give the coordinate along an edge, and its label."""
    steps = np.linspace(0, 1, count)
    if plane is None:
        return steps, f"share of the {('first', 'second')[which - 1]} edge"
    corner, edge, other = (np.asarray(plane[at], float) for at in (0, which, 3 - which))
    if len(axes := np.flatnonzero(edge)) == 1 and not other[axes[0]]:
        return corner[axes[0]] + steps * edge[axes[0]], f"$k_{axes[0] + 1}$, in reciprocal lattice vectors"
    return steps, "share of the edge ({:.3g}, {:.3g}, {:.3g})".format(*edge)


def _draw_map(ax: Axes, x: Array, y: Array, panel: _Panel) -> QuadMesh:
    top = float(np.percentile(panel.values, 100 - _SATURATED))
    norm = PowerNorm(_CONTRAST, 0, top if top > 0 else 1)
    colours = "viridis" if panel.is_error else "magma"
    return ax.pcolormesh(
        *map(cell_edges, (x, y)), np.maximum(panel.values, 0), cmap=colours, norm=norm, rasterized=True
    )
