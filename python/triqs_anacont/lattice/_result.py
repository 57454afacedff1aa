"""A lattice returns its spectrum in this form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.cached import cached_property
from .._base.findings import Finding
from .._base.types import Array
from .._data import triqs_objects
from .._data.functions import Momenta
from .._results.result import read_only
from ._embedding import Spin
from ._model import Model
from ._sums import Sums

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure

Deviations = tuple[dict[Spin, Array], Array]


@dataclass(frozen=True, eq=False, repr=False)
class LatticeSpectrum:
    """This is the Green's function of a lattice on the real axis, summed over k or for each k.

    Arrays have the frequency axis first, then k if there is one, and then two axes for the orbitals, unless the
    Hamiltonian was one energy for each k. With projectors the orbitals are those of all shells, each in its own frame.
    Where spins are told apart, each array is a dict by spin block: `up` and `down`, or `ud`. Printing gives a report.
    The arrays are read-only; change a `.copy()`.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont.lattice import Lattice
    >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
    >>> dos = chain.local(None, eta=0.1, mesh=np.linspace(-4, 4, 401))
    >>> dos.total.shape
    (401,)
    >>> print(dos)
    Sum over 200 k points, on 401 frequencies from -4 to 4
    ...
    """

    _sums: Sums
    _rows: dict[Spin, Array]
    _find_deviations: Callable[[], Deviations]
    _figures: dict[str, Any]
    _mesh: Any
    _findings: list[Finding]

    @property
    def warnings(self) -> list[str]:
        """These sentences say why not to trust the result. Each was also issued as a `ContinuationWarning`."""
        return list(map(str, self._findings))

    @property
    def omega(self) -> Array:
        """The real frequencies are counted from μ."""
        return read_only(self._sums.omega)

    @property
    def retarded(self) -> Any:
        """This is G(ω + iη)."""
        return self._each(self._rows, self._orbitals)

    @property
    def spectrum(self) -> Any:
        """This is i(G - G†)/2π."""
        return self._each(self._spectral, self._orbitals)

    @property
    def uncertainty(self) -> Any:
        """This is one standard deviation of `spectrum`, from Σ and the sum over k. It is computed when first read."""
        return self._each(self._deviations[0], self._orbitals)

    @property
    def total(self) -> Any:
        """This is the trace of the spectrum over all bands, correlated or not."""
        return self._each(self._rows, lambda rows: -rows[..., -1].imag / np.pi)

    @property
    def total_uncertainty(self) -> Any:
        """This is one standard deviation of `total`."""
        return self._each(self._deviations[0], lambda rows: rows[..., -1])

    @cached_property
    def gf(self) -> Any:
        """This is `retarded` as a TRIQS Gf, or a BlockGf by spin."""
        mesh = triqs_objects.real_mesh(self.omega) if self._mesh is None else self._mesh
        momenta = None if is_local(self) else Momenta(None, first=False)
        found = self._each(self._rows, lambda rows: triqs_objects.make_gf(mesh, momenta, self._orbitals(rows)))
        return triqs_objects.make_blocks(found) if isinstance(found, dict) else found

    @property
    def report(self) -> dict[str, Any]:
        """These are the figures of the printed report, as plain data."""
        return read_only(self._figures | {"warnings": self.warnings})

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw a sum over k as `plot.dos` does, or the spectra at each k as `plot.bands` does, and return the figure.

        A given figure is cleared first. By default it is a new pyplot figure.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.lattice import Lattice
        >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
        >>> chain.local(None, eta=0.1).plot().savefig("dos.png")
        """
        from ..plot import bands, dos

        return dos(self, figure) if is_local(self) else bands(self, figure)

    def save(self, file: str | PathLike[str], name: str | None = None, *, overwrite: bool = False) -> None:
        """Write the spectrum as `triqs-anacont dos` or `bands` does. Takes the arguments of `Result.save`.

        By default `name` is `G_loc_w` for a sum over k, and otherwise `G_k_w`, which holds only the diagonal.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.lattice import Lattice
        >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
        >>> dos = chain.local(None, eta=0.1)
        >>> dos.save("lattice.h5")
        >>> dos.save("dos.dat")
        """
        from ._io.output import save_lattice_spectrum

        save_lattice_spectrum(self, file, name, overwrite)

    def __repr__(self) -> str:
        omega, figures = self.omega, self._figures
        what = "Sum over" if is_local(self) else "Spectra at"
        lines = {"μ": f"{figures['mu']:.6g}", **dict(figures.get("used", ())), "η": f"{figures['eta']:.3g}"}
        if "stored_mu" in figures:
            lines["μ"] = f"{figures['mu']:.6g} (moved from the stored {figures['stored_mu']:.6g} to keep the filling)"
        if "weight_on_mesh" in figures:
            lines["on the mesh"] = f"{figures['weight_on_mesh']:.1%} of the weight"
        if "filling" in figures:
            expected = f" (should be {figures['expected_filling']:.3f})" if "expected_filling" in figures else ""
            lines["filling"] = f"{figures['filling']:.3f}{expected}"
        if "mismatch" in figures:
            lines["G(iωₙ)"] = f"{figures['mismatch']:.1%} from the measured one"
        if "unchecked" in figures:
            lines["not checked"] = figures["unchecked"]
        if not figures["has_uncertainty"]:
            lines["error bars"] = "none of Σ, since it came without"
        count, where = len(self.warnings), f"on {len(omega)} frequencies from {omega[0]:.4g} to {omega[-1]:.4g}"
        where = where if len(omega) > 1 else f"at ω = {omega[0]:.4g}"
        what = "Integral over about" if "tolerance" in figures else what
        headline = f"{what} {figures['k_points']} k points, {where}"
        rows = [f"  {label:<17}{text}" for label, text in lines.items()]
        return "\n".join([headline, *rows] + [f"{count} warning{'s' * (count > 1)}"] * bool(count))

    @cached_property
    def _spectral(self) -> dict[Spin, Array]:
        return {spin: self._sums.spectral(rows) for spin, rows in self._rows.items()}

    @cached_property
    def _deviations(self) -> Deviations:
        return self._find_deviations()

    def _orbitals(self, rows: Array) -> Array:
        model = self._sums.model
        if model.scalar:
            return rows[..., 0]
        return rows[..., :-1].reshape(*rows.shape[:-1], *(model.size,) * (1 if self._sums.mode == "diagonals" else 2))

    @staticmethod
    def _each(by_spin: dict[Spin, Array], read: Callable[[Array], Any]) -> Any:
        found = {spin: read_only(read(rows)) for spin, rows in by_spin.items()}
        return found.get(None, found)


def over_spins(spectrum: LatticeSpectrum) -> tuple[Array, Array]:
    """Give the sum of `total` over the spin blocks, and its standard deviation."""
    return -np.sum([rows[..., -1].imag for rows in spectrum._rows.values()], axis=0) / np.pi, spectrum._deviations[1]


def is_local(spectrum: LatticeSpectrum) -> bool:
    """Tell whether it is summed over k."""
    return spectrum._sums.mode == "local"


def model_of(spectrum: LatticeSpectrum) -> Model:
    return spectrum._sums.model
