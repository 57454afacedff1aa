"""From a spectrum to the complex function."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import require_choice
from .._problem.grid import Grid
from .._problem.spectrum import GridSpectrum
from ._arrays import mirrored, real_grid, vector

WHOLE_AXIS = ("fermionic", "general")
EVEN_SPECTRUM = ("bosonic", "antisymmetric", "fermionic_phsym")
ODD_SPECTRUM = ("symmetric",)


class GreensFunction:
    """A spectrum A on the real frequencies `wgrid`.

    With `kind` "fermionic" or "general" the grid is the whole axis. Otherwise it is ω ≥ 0, and A is even ("bosonic",
    "fermionic_phsym", "antisymmetric") or odd ("symmetric"); the last two names describe the real part.

    Examples
    --------
    A semicircle, of which only ω ≥ 0 is given:

    >>> import numpy as np
    >>> import triqs_anacont.ana_cont as cont
    >>> w = np.linspace(0, 2, 201)
    >>> green = cont.GreensFunction(np.sqrt(4 - w**2) / (2 * np.pi), w, kind="fermionic_phsym")
    >>> print(f"{green.kkt()[0].imag:.2f}")
    -1.00
    """

    g_real: Array
    """The principal value, once `kkt` has run."""
    g_imag: Array
    """-πA, once `kkt` has run."""

    def __init__(self, spectrum: Any = None, wgrid: Any = None, kind: str = "") -> None:
        require_choice(kind, "kind", WHOLE_AXIS + EVEN_SPECTRUM + ODD_SPECTRUM)
        self.kind = kind
        self.wgrid = real_grid(wgrid, "wgrid").omega
        self.spectrum = vector(spectrum, "spectrum", len(self.wgrid), real=False)
        if kind not in WHOLE_AXIS and self.wgrid[0] < 0:
            raise InputError(f"kind={kind!r} takes the spectrum for ω ≥ 0, but wgrid starts at {self.wgrid[0]:g}")

    def kkt(self) -> Array:
        """∫ A(ω')/(ω - ω' + i0) dω' on the grid, exact for a spectrum that is linear between the points.

        Examples
        --------
        Within a semicircular band, Re G = ω/2:

        >>> import numpy as np
        >>> import triqs_anacont.ana_cont as cont
        >>> w = np.linspace(-2, 2, 401)
        >>> green = cont.GreensFunction(np.sqrt(4 - w**2) / (2 * np.pi), w, kind="fermionic").kkt()
        >>> print(f"{w[300]:.2f} {green[300].real:.2f}")
        1.00 0.50
        """
        omega, values = self.wgrid, self.spectrum
        if self.kind not in WHOLE_AXIS:
            omega, index = mirrored(omega)
            values = values[index] * (np.sign(omega) if self.kind in ODD_SPECTRUM else 1)
        weights = np.array([values.real, values.imag]) * np.gradient(omega)
        real, imaginary = GridSpectrum(Grid(omega), weights).principal_value(self.wgrid)
        self.g_real = real + 1j * imaginary if np.iscomplexobj(self.spectrum) else real
        self.g_imag = -np.pi * self.spectrum
        return self.g_real + 1j * self.g_imag
