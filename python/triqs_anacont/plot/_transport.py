"""The optical conductivity of a lattice."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from .._base.errors import InputError
from ..lattice._transport import Transport
from ._curves import alike
from ._style import BAND, blank, draw_band, finish, show_warnings

_INCHES = (7, 4.5)
_SAME = 0.01
"""Directions that agree to this share are drawn once."""


def conductivity(transport: Transport, figure: Figure | None = None) -> Figure:
    """Draw the diagonal of σ(Ω) with error bands, from what `Lattice.transport` returns. A given figure is cleared.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import lattice, plot
    >>> with open("chain_hr.dat", "w") as file, open("chain.win", "w") as cell:
    ...     print("chain", 1, 3, "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
    ...     print("begin unit_cell_cart", "4 0 0", "0 4 0", "0 0 4", "end unit_cell_cart", sep="\\n", file=cell)
    >>> optics = lattice.read("chain_hr.dat").transport(None, eta=0.1, beta=40, frequencies=np.linspace(0, 1, 11))
    >>> plot.conductivity(optics).savefig("optics.png")
    """
    if not isinstance(transport, Transport):
        raise InputError(f"`conductivity` takes what Lattice.transport returns, not {type(transport).__name__}")
    figure = blank(figure, _INCHES)
    ax, order = figure.add_subplot(), np.argsort(transport.frequencies)
    omega = transport.frequencies[order]
    values = np.einsum("wii->iw", transport.conductivity[order])
    errors = np.einsum("wii->iw", transport.conductivity_uncertainty[order])
    for same in alike(np.flatnonzero(values.any(axis=1)), lambda i, j: np.allclose(values[i], values[j], _SAME, 0)):
        i, label = same[0], ", ".join(2 * "xyz"[axis] for axis in same)
        # A single frequency has no room for a band.
        bars = BAND * errors[i] if len(omega) == 1 else None
        ax.plot(omega, values[i], ".-", color=f"C{i}", label=label)
        ax.errorbar(omega, values[i], bars, fmt="none", color=f"C{i}")
        draw_band(ax, omega, values[i], errors[i], f"C{i}", is_positive=True)
    ax.set_ylim(bottom=0)
    ax.set_title(f"T = {transport.report['temperature']:.4g} K", loc="left", fontsize="small")
    ax.set_title(rf"shaded: $\pm{BAND}$ standard deviations" * bool(errors.any()), loc="right", fontsize="small")
    finish(ax, r"$\Omega$ (eV)", r"Re $\sigma(\Omega)$ (S/cm)")
    show_warnings(figure, transport.warnings)
    return figure
