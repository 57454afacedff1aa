"""The lattice that users hold."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from .._base.errors import ContinuationWarning, InputError
from .._calls.parallel.ranks import Ranks
from .._data.triqs_objects import is_tight_binding
from .._io.lattices.read import read_model
from .._lattice import spectra
from .._lattice.arrays import model_of_arrays, with_shells
from .._lattice.model import Model
from .._lattice.result import LatticeSpectrum


class Lattice:
    """A Hamiltonian on k points, which turns a self-energy into G(k, ω) = 1/[ω + iη + μ - H(k) - Σ(ω) + Σ_DC].

    Parameters
    ----------
    hamiltonian : array of shape (k,) or (k, d, d), or a TRIQS tight-binding lattice
        Energies or Hermitian matrices. A tight-binding lattice gets the default k mesh of `read`.
    weights : array of shape (k,), optional
        Of the k points; they are scaled to sum to 1. By default all are equal.
    shells : list of lists of orbital numbers, optional
        The orbitals that Σ acts on, with one list for each correlated atom. By default it acts on all.

    Examples
    --------
    A chain, whose density of states is 1/(2π) in the middle of the band:

    >>> import numpy as np
    >>> from triqs_anacont.lattice import Lattice
    >>> chain = Lattice(-2 * np.cos(np.linspace(0, 2 * np.pi, 4000, endpoint=False)))
    >>> print(f"{chain.local(None, mesh=[0.0]).spectrum[0]:.2f}")
    0.16
    """

    def __init__(self, hamiltonian: Any, weights: Any = None, *, shells: Sequence[Sequence[int]] | None = None) -> None:
        if isinstance(hamiltonian, str | os.PathLike):
            raise InputError("a Lattice takes an array; use lattice.read for a file")
        if isinstance(hamiltonian, Model):
            self._model = hamiltonian
        elif not is_tight_binding(hamiltonian):
            self._model = with_shells(model_of_arrays(hamiltonian, weights), shells)
        elif weights is None:
            self._model = read_model(hamiltonian, shells=shells)
        else:
            raise InputError("weights do not apply to a tight-binding lattice; lattice.read takes its k_mesh")

    def local(
        self,
        sigma: Any,
        *,
        mu: float = 0,
        double_counting: Any = 0,
        eta: float | None = None,
        mesh: Any = None,
        green: Any = None,
        workers: int | None = None,
        comm: Any = None,
        progress: bool | Callable[[int, int], object] | None = None,
    ) -> LatticeSpectrum:
        """Sum G(k, ω) over k, for the density of states.

        Parameters
        ----------
        sigma : a result of `continue_sigma` or `plot.load`, a TRIQS function of real frequencies, or an array on `mesh`
            With blocks, or a dict of them, their names tell the spin and the order: `up_0`, `up_1`, `down_0`, ...
            A scalar acts on every orbital, and None gives the bare bands. A list has one entry for each impurity.
        mu : float
            The chemical potential.
        double_counting : float, matrix, a dict of these by spin, or a list of those by shell
            It is subtracted from Σ. DFTTools' `dc_imp` and solid_dmft's `DC_pot` have this form.
        eta : float, optional
            The broadening. By default what Im Σ lacks to smooth out the single k points.
        mesh : TRIQS real-frequency mesh, increasing array, or a tuple (low, high) or (low, high, count), optional
            By default that of `sigma`.
        green : like the imaginary-axis Σ, optional
            The measured G of the impurities. A warning says if the lattice's G misses it, and what μ would mend that.
        workers, comm, progress
            As in `continue_gf`.

        Examples
        --------
        A half-filled chain with the self-energy of `triqs-anacont demo`:

        >>> import numpy as np
        >>> from triqs_anacont import plot
        >>> from triqs_anacont.lattice import Lattice
        >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
        >>> sigma = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
        >>> dos = chain.local(sigma, mu=0.5, mesh=np.linspace(-5, 5, 501))
        >>> print(f"{dos.report['filling']:.1f}", dos.spectrum.shape)
        0.5 (501,)
        """
        options = {"mu": mu, "double_counting": double_counting, "eta": eta, "mesh": mesh, "green": green}
        return _warned(
            spectra.local(self._model, sigma, **options, workers=workers, comm=comm, progress=progress), comm
        )

    def resolved(
        self,
        sigma: Any,
        *,
        mu: float = 0,
        double_counting: Any = 0,
        eta: float | None = None,
        mesh: Any = None,
        workers: int | None = None,
        comm: Any = None,
        progress: bool | Callable[[int, int], object] | None = None,
    ) -> LatticeSpectrum:
        """G(k, ω) at each k, for correlated bands or, on a mesh of one frequency, a Fermi surface.

        Takes the arguments of `local`. By default `eta` is what Im Σ lacks to one step of the mesh, so that no band
        falls between two frequencies.

        Examples
        --------
        >>> import numpy as np
        >>> from triqs_anacont import plot
        >>> from triqs_anacont.lattice import Lattice
        >>> chain = Lattice(-2 * np.cos(np.linspace(0, np.pi, 200)))
        >>> sigma = plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
        >>> chain.resolved(sigma, mu=0.5, mesh=np.linspace(-5, 5, 501)).spectrum.shape
        (501, 200)
        """
        options = {"mu": mu, "double_counting": double_counting, "eta": eta, "mesh": mesh}
        found = spectra.resolved(self._model, sigma, **options, workers=workers, comm=comm, progress=progress)
        return _warned(found, comm)

    def __repr__(self) -> str:
        model = self._model
        shells = f", shells {[list(shell.orbitals) for shell in model.shells]}" * bool(model.shells)
        return f"Lattice({len(model.weights)} k points, {model.hamiltonian.shape[-1]} bands{shells})"


def read(
    file: Any, *, k_mesh: Any = None, k_path: Any = None, shells: Sequence[Sequence[int]] | None = None
) -> Lattice:
    """Read a lattice from a file. The format is recognised by the content.

    Parameters
    ----------
    file : str, path, or a TRIQS tight-binding lattice
        An archive of DFTTools or solid_dmft, Wannier90's `_hr.dat`, or w2dynamics's H(k).
    k_mesh : int or three ints, optional
        The number of k points in each direction, for a Hamiltonian that is known in real space.
    k_path : str, or list of (name, three fractional coordinates), optional
        A path in place of the mesh, such as ``"G 0 0 0, X 0.5 0 0, M 0.5 0.5 0"``. With ``"stored"``, that of
        `dft_bands_input` or of the `.win` file.
    shells : list of lists of orbital numbers, optional
        As for `Lattice`. An archive names its shells itself.

    Examples
    --------
    A chain in Wannier90's format:

    >>> from triqs_anacont import lattice
    >>> with open("chain_hr.dat", "w") as file:
    ...     print("chain", 1, 3, "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
    >>> lattice.read("chain_hr.dat", k_mesh=(100, 1, 1))
    Lattice(100 k points, 1 bands)
    """
    return Lattice(read_model(file, k_mesh=k_mesh, k_path=k_path, shells=shells))


def _warned(spectrum: LatticeSpectrum, comm: Any) -> LatticeSpectrum:
    for sentence in spectrum.warnings if Ranks(comm).rank == 0 else ():
        warnings.warn(sentence, ContinuationWarning, stacklevel=3)
    return spectrum
