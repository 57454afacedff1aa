"""A lattice returns its spectrum in this form, which has much in common with its transport coefficients."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.cached import cached_property
from .._base.findings import Finding
from .._base.types import Array
from .._data import triqs_objects
from .._data.channels import dagger
from .._data.functions import Momenta
from .._results.result import read_only
from ._embedding import Spin
from ._model import Model
from ._sums import Mode

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class LatticeResult:
    _figures: dict[str, Any]
    _findings: list[Finding]
    _find_deviations: Callable[[], Any]

    @property
    def warnings(self) -> list[str]:
        """These sentences say why not to trust the result. Each was also issued as a `ContinuationWarning`."""
        return list(map(str, self._findings))

    @property
    def report(self) -> dict[str, Any]:
        """These are μ, η and the other figures that the printed report opens with, as plain data."""
        return read_only(self._figures | {"warnings": self.warnings})

    def save(self, file: str | PathLike[str], name: str | None = None, *, overwrite: bool = False) -> None:
        """Write it as `triqs-anacont dos`, `bands` or `transport` does. Takes the arguments of `Result.save`.

        By default `name` is `G_loc_w` for a sum over k, and `G_k_w`, which holds only the diagonal, for the spectra at
        each k. Transport tensors are a dict of arrays, named `transport`.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont.lattice import Lattice
        >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
        >>> dos = chain.local(None, eta=0.1)
        >>> dos.save("lattice.h5")
        >>> dos.save("dos.dat")
        """
        from ._io.output import save

        save(self, file, name, overwrite)

    def __write_hdf5__(self, group: Any, name: str) -> None:
        """An open HDFArchive calls this. It gets a dict of what `save` writes."""
        from ._io.output import in_open_archive

        in_open_archive(self, group, name)

    def __getstate__(self) -> dict[str, Any]:
        """A copy gets the error bars, in place of the Σ, communicator and callback that it would take to find them."""
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        return state | {"_find_deviations": None, "_deviations": self._deviations}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(read_only(state))

    @cached_property
    def _deviations(self) -> Any:
        return self._find_deviations()

    def _printed(self, headline: str, lines: dict[str, str]) -> str:
        if not self._figures["has_uncertainty"]:
            lines["error bars"] = "none of Σ, since it came without the data that it was continued from"
        rows, count = [f"  {label:<17}{text}" for label, text in lines.items()], len(self._findings)
        return "\n".join([headline, *rows] + [f"{count} warning{'s' * (count > 1)}"] * bool(count))


@dataclass(frozen=True, eq=False, repr=False)
class LatticeSpectrum(LatticeResult):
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

    omega: Array
    """The real frequencies are counted from μ."""
    _rows: dict[Spin, Array]
    _model: Model
    _mode: Mode
    _mesh: Any

    @property
    def retarded(self) -> Any:
        """This is G(ω + iη)."""
        return self._each(self._rows, self._orbitals)

    @property
    def spectrum(self) -> Any:
        """This is i(G - G†)/2π."""
        return self._each(self._spectral, np.asarray)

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
        where = f"on {len(omega)} frequencies from {omega[0]:.4g} to {omega[-1]:.4g}"
        where = where if len(omega) > 1 else f"at ω = {omega[0]:.4g}"
        what = "Integral over about" if "tolerance" in figures else what
        return self._printed(f"{what} {figures['k_points']} k points, {where}", lines)

    @cached_property
    def _spectral(self) -> dict[Spin, Array]:
        is_real = self._mode == "diagonals" or self._model.size == 1
        greens = {spin: self._orbitals(rows) for spin, rows in self._rows.items()}
        return {spin: -g.imag / np.pi if is_real else (g - dagger(g)) * (0.5j / np.pi) for spin, g in greens.items()}

    def _orbitals(self, rows: Array) -> Array:
        axes = 0 if self._model.scalar else 1 if self._mode == "diagonals" else 2
        return rows[..., :-1].reshape(rows.shape[:-1] + (self._model.size,) * axes)

    @staticmethod
    def _each(by_spin: dict[Spin, Array], read: Callable[[Array], Any]) -> Any:
        found = {spin: read_only(read(rows)) for spin, rows in by_spin.items()}
        return found.get(None, found)


def over_spins(spectrum: LatticeSpectrum) -> tuple[Array, Array]:
    """Give the sum of `total` over the spin blocks, and its standard deviation."""
    return -np.sum([rows[..., -1].imag for rows in spectrum._rows.values()], axis=0) / np.pi, spectrum._deviations[1]


def is_local(spectrum: LatticeSpectrum) -> bool:
    """Tell whether it is summed over k."""
    return spectrum._mode == "local"


def model_of(spectrum: LatticeSpectrum) -> Model:
    return spectrum._model
