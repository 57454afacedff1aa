"""The local spectrum of a lattice."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.errors import InputError, brief
from .._base.types import Array
from .._data.functions import numeric_array
from .._io.picture import plain
from ..lattice._io.output import by_orbital, weighty_range
from ..lattice._result import LatticeSpectrum, model_of, over_spins
from ._orbitals import dimensions, orbital_parts, total_label, totals
from ._style import BAND, GUIDE, OMEGA, blank, draw_band, name_beside, show_warnings

_INCHES = (8.5, 6)
_LEFT_OUT = 0.004
"""The default window leaves out this share of the weight on each side, since broadened peaks have endless tails."""
_COLOURS = 10
_STYLES = ("-", "--", ":", "-.")


def dos(
    spectrum: LatticeSpectrum, figure: Figure | None = None, *, window: tuple[float, float] | None = None
) -> Figure:
    """Draw A(ω) of all bands and of each orbital, with error bands. A given figure is cleared first.

    `spectrum` is what `Lattice.local` returns. Orbitals and spins with the same spectrum are drawn once, under all
    their names. `window` is the range of ω; by default that which holds the weight.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import plot
    >>> from triqs_anacont.lattice import Lattice
    >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
    >>> sigma = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    >>> plot.dos(chain.local(sigma, mu=0.5), window=(-5, 5)).savefig("dos.png")
    """
    if dimensions(spectrum) != 1:
        raise InputError("the spectrum depends on k, so `bands` draws it; `dos` takes what Lattice.local returns")
    if window is not None and numeric_array(window, "window").shape != (2,):
        raise InputError(f"window must be a pair of frequencies, not {brief(window)}")
    figure = blank(figure, _INCHES)
    omega, (total, deviation), size = spectrum.omega, over_spins(spectrum), model_of(spectrum).size
    window = weighty_range(omega, total, _LEFT_OUT) if window is None else window
    # One more point on each side lets the curves reach the frame.
    shown = slice(max(0, np.searchsorted(omega, window[0]) - 1), np.searchsorted(omega, window[1]) + 1)
    spins, parts = totals(spectrum), orbital_parts(spectrum, [(orbital,) for orbital in range(size)])
    has_orbitals = size > 1 or model_of(spectrum).hamiltonian.shape[-1] > 1
    axes = figure.subplots(1 + has_orbitals, 1, sharex=True, squeeze=False)[:, 0]

    def draw(ax: Axes, values: Array, error: Array, label: str, colour: str, style: str = "-") -> None:
        ax.plot(omega[shown], values[shown], color=colour, linestyle=style, linewidth=1.3, label=plain(label))
        draw_band(ax, omega[shown], values[shown], error[shown].real, colour, is_positive=True)

    draw(axes[0], total, deviation, total_label(spectrum), "black")
    for part, colour in zip(spins, ("firebrick", "royalblue"), strict=False) if len(spins) > 1 else ():
        draw(axes[0], part.values, spectrum.total_uncertainty[part.spins[0]], part.spin_label, colour)
    if has_orbitals:
        errors, groups = by_orbital(spectrum.uncertainty, spectrum), list(dict.fromkeys(p.groups for p in parts))
        for part in parts:
            position, is_down = groups.index(part.groups), part.spins == ("down",)
            style = _STYLES[(is_down + 2 * (position // _COLOURS)) % len(_STYLES)]
            error = errors[part.spins[0]][:, part.groups[0][0]]
            draw(axes[1], part.values, error, part.label, f"C{position % _COLOURS}", style)
    for ax, label in zip(axes, (r"$A(\omega)$", r"$A(\omega)$ of one orbital"), strict=False):
        name_beside(ax, ax.get_legend_handles_labels()[0], loc="upper left", bbox_to_anchor=(1, 1))
        ax.axvline(0, color=GUIDE, linewidth=0.6, zorder=0)
        ax.set(ylabel=label, ylim=(min(0, ax.dataLim.ymin), None), xlim=window if window[0] < window[1] else None)
    axes[-1].set_xlabel(OMEGA)
    if deviation.any():
        axes[0].set_title(rf"shaded: $\pm{BAND}\sigma$", loc="right", fontsize="small")
    show_warnings(figure, spectrum.warnings)
    return figure
