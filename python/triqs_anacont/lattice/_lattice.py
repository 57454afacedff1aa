"""Users make a `Lattice` of arrays, or `read` one from a file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base.blas import single_threaded_blas
from .._base.errors import ContinuationWarning, InputError, brief
from .._calls.inputs import output_frequencies
from .._calls.parallel.ranks import Ranks
from .._data.arguments import (
    BlockGf,
    ByBlock,
    Communicator,
    DensityOfStates,
    Frequencies,
    Gf,
    ImaginaryData,
    Matrices,
    ShowProgress,
    TightBinding,
)
from .._data.functions import truth
from .._data.triqs_objects import is_dos, is_gf, is_tight_binding
from .._io.destination import FileName
from .._io.source import Choices, Inputs
from .._results.result import Result
from ._call import Call
from ._impurities import self_energies
from ._io.calculation import LatticeFile
from ._io.read import read_model
from ._io.sampling import sampled
from ._model import Model, model_of_arrays, with_shells
from ._result import LatticeSpectrum
from ._setup import Setup, require_one_of
from ._spectra import spectrum_of
from ._transport import Transport, require_hoppings, transport

RealSelfEnergy: TypeAlias = ByBlock[Result | Gf | BlockGf | ArrayLike | None]


class Lattice:
    """A Hamiltonian on k points turns a self-energy into G(k, ω) = 1/[ω + iη + μ - H(k) - Σ(ω) + Σ_DC].

    Parameters
    ----------
    hamiltonian : array of shape (k,) or (k, d, d), a TRIQS tight-binding lattice, Gf on a MeshBrZone, or DOS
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

    def __init__(
        self,
        hamiltonian: ArrayLike | TightBinding | Gf | DensityOfStates | Model | LatticeFile,
        weights: ArrayLike | None = None,
        *,
        shells: Sequence[Sequence[int]] | None = None,
    ) -> None:
        if isinstance(hamiltonian, str | os.PathLike):
            raise InputError("a Lattice takes an array; use lattice.read for a file")
        self._file: LatticeFile | None = None
        if isinstance(hamiltonian, LatticeFile):
            self._file, self._model = hamiltonian, hamiltonian.model
        elif isinstance(hamiltonian, Model):
            self._model = hamiltonian
        elif not is_tight_binding(hamiltonian):
            self._model = with_shells(model_of_arrays(*_arrays(hamiltonian, weights)), shells)
        elif weights is None:
            self._model = read_model(hamiltonian, shells=shells)
        else:
            raise InputError("weights do not apply to a tight-binding lattice; lattice.read takes its k_mesh")

    def local(
        self,
        sigma: RealSelfEnergy,
        *,
        mu: float | None = None,
        filling: float | None = None,
        double_counting: Matrices | None = None,
        eta: float | None = None,
        mesh: Frequencies | None = None,
        green: ImaginaryData | None = None,
        unchecked: bool = False,
        workers: int | None = None,
        comm: Communicator | None = None,
        progress: ShowProgress | None = None,
    ) -> LatticeSpectrum:
        """Sum G(k, ω) over k, for the density of states.

        Parameters
        ----------
        sigma : a result of `continue_sigma` or `plot.load`, a TRIQS function of real frequencies, or an array on `mesh`
            With blocks, or a dict of them, their names tell the spin and the order: `up_0`, `up_1`, `down_0`, ...
            A scalar acts on every orbital, and None gives the bare bands. A list has one entry for each impurity.
            Σ may depend on k, as its second axis, if it has the k points of the lattice in their order.
        mu : float, optional
            The chemical potential. By default that of the file that `read` was given, or else 0.
        filling : float, optional
            In place of `mu`, the electrons that the bands are to hold, counted as in ``report["filling"]``.
        double_counting : float, matrix, a dict of these by spin, or a list of those by shell, optional
            It is subtracted from Σ, and has a default like `mu`. DFTTools' `dc_imp` has this form.
        eta : float, optional
            The broadening. By default none for hoppings, and on a fixed mesh what Im Σ lacks to smooth it out.
        mesh : TRIQS real-frequency mesh, increasing array, or a tuple (low, high) or (low, high, count), optional
            By default that of `sigma`.
        green : like the imaginary-axis Σ, optional
            The measured G of the impurities. A warning says if the lattice's G misses it, and what μ would mend that.
        unchecked : bool
            Whether to go on, with a warning, where the lattice contradicts the run in the file that `read` was given.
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
        compute = partial(spectrum_of, mode="local", green=green)
        return self._run(compute, sigma, mu, filling, double_counting, eta, mesh, unchecked, workers, comm, progress)

    def resolved(
        self,
        sigma: RealSelfEnergy,
        *,
        mu: float | None = None,
        filling: float | None = None,
        double_counting: Matrices | None = None,
        eta: float | None = None,
        mesh: Frequencies | None = None,
        unchecked: bool = False,
        workers: int | None = None,
        comm: Communicator | None = None,
        progress: ShowProgress | None = None,
    ) -> LatticeSpectrum:
        """Give G(k, ω) at each k, for correlated bands or, on a mesh of one frequency, a Fermi surface.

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
        compute = partial(spectrum_of, mode="resolved")
        return self._run(compute, sigma, mu, filling, double_counting, eta, mesh, unchecked, workers, comm, progress)

    def transport(
        self,
        sigma: RealSelfEnergy,
        *,
        frequencies: ArrayLike = (0,),
        beta: float | None = None,
        mu: float | None = None,
        filling: float | None = None,
        double_counting: Matrices | None = None,
        eta: float | None = None,
        mesh: Frequencies | None = None,
        unchecked: bool = False,
        workers: int | None = None,
        comm: Communicator | None = None,
        progress: ShowProgress | None = None,
    ) -> Transport:
        """Give σ(Ω), the resistivity, the thermopower and the thermal conductivity, from the Kubo bubble.

        Takes the arguments of `local`, in eV. `mesh` only says where an array Σ is given, and `eta` is 0 by default.
        The lattice needs hoppings, and a cell in Å.

        Parameters
        ----------
        frequencies : list of floats
            The photon energies Ω.
        beta : float, optional
            Needed only if Σ does not tell its temperature.

        Examples
        --------
        A half-filled chain has no thermopower:

        >>> from triqs_anacont import lattice
        >>> with open("rod_hr.dat", "w") as file:
        ...     print("rod", 1, 2, "1 1", "-1 0 0 1 1 -1 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
        >>> with open("rod.win", "w") as file:
        ...     print("begin unit_cell_cart", "4 0 0", "0 4 0", "0 0 4", "end unit_cell_cart", sep="\\n", file=file)
        >>> print(f"{abs(lattice.read('rod_hr.dat').transport(None, beta=40, eta=0.01).seebeck[0, 0]):.0f}")
        0
        """
        require_hoppings(self._model)
        compute = partial(transport, frequencies=frequencies, beta=beta)
        return self._run(compute, sigma, mu, filling, double_counting, eta, mesh, unchecked, workers, comm, progress)

    def _run(self, compute: Callable[[Call], Any], sigma: Any, *arguments: Any) -> Any:
        mu, filling, subtracted, eta, mesh, unchecked, workers, comm, progress = arguments
        ranks = Ranks(comm)
        with ranks.together(), single_threaded_blas():
            mu, filling = _real_number(mu, "mu"), _real_number(filling, "filling")
            require_one_of(mu, filling)
            unchecked = truth(unchecked, "unchecked")
            given = None if sigma is None else self_energies(sigma, None if mesh is None else output_frequencies(mesh))
            if self._file is None:
                setup = Setup(mu or 0.0, 0 if subtracted is None else subtracted)
            else:
                setup = self._file.setup(given, mu=mu, filling=filling, double_counting=subtracted, unchecked=unchecked)
            setup = setup if filling is None else setup.filled(filling, self._zone(), given)
            found = compute(Call(self._model, sigma, setup, eta, mesh, workers, ranks, progress))
        for sentence in found.warnings if ranks.rank == 0 else ():
            warnings.warn(sentence, ContinuationWarning, stacklevel=3)
        return found

    def _zone(self) -> Model:
        """Give the k points themselves or, if they are a path, the whole zone."""
        if (model := self._model).path is None:
            return model
        if self._file is not None:
            return self._file.zone()
        assert model.hoppings is not None
        return replace(sampled(model.hoppings, None, None), shells=model.shells, groups=model.groups)

    def __repr__(self) -> str:
        model = self._model
        shells = f", shells {[list(shell.orbitals) for shell in model.shells]}" * bool(model.shells)
        return f"Lattice({len(model.weights)} k points, {model.hamiltonian.shape[-1]} bands{shells})"


def read(
    file: FileName | TightBinding,
    *,
    k_mesh: int | Sequence[int] | None = None,
    k_path: str | Sequence[tuple[str, ArrayLike]] | None = None,
    shells: Sequence[Sequence[int]] | None = None,
    blocks: Sequence[Sequence[int]] | None = None,
    iteration: int | None = None,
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
    blocks : list of lists of orbital numbers, optional
        For each block of one spin, its orbitals within a shell, where neither the file nor the Hamiltonian tells.
    iteration : int, optional
        Whose μ, double counting, field and bands an archive gives. By default the last.

    Examples
    --------
    A chain in Wannier90's format:

    >>> from triqs_anacont import lattice
    >>> with open("chain_hr.dat", "w") as file:
    ...     print("chain", 1, 3, "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
    >>> lattice.read("chain_hr.dat", k_mesh=(100, 1, 1))
    Lattice(100 k points, 1 bands)
    """
    groups = None if blocks is None else tuple(_listed(block) for block in _listed(blocks))
    if not isinstance(file, str | os.PathLike):
        return Lattice(replace(read_model(file, k_mesh=k_mesh, k_path=k_path, shells=shells), groups=groups))
    inputs = Inputs(os.fspath(file), choices=Choices(iteration=iteration), shells=shells, blocks=groups)
    return Lattice(LatticeFile(inputs, k_mesh, k_path))


def _arrays(hamiltonian: Any, weights: Any) -> tuple[Any, Any]:
    """Give the energies and weights of tprf's `e_k` or of a TRIQS DOS. Anything else stays as it is."""
    if is_gf(hamiltonian):
        if (mesh := type(hamiltonian.mesh).__name__) not in ("MeshBrZone", "MeshBrillouinZone"):
            raise InputError(f"a Gf that holds the Hamiltonian must be on a MeshBrZone, not on a {mesh}")
        return hamiltonian.data, weights
    if not is_dos(hamiltonian):
        return hamiltonian, weights
    if weights is not None:
        raise InputError("weights do not apply to a DOS, which has its own")
    # The first and last energies count as whole bins, since TRIQS makes a DOS as a histogram.
    order = np.argsort(hamiltonian.eps)
    energies = hamiltonian.eps[order]
    return energies, hamiltonian.rho[order] * (np.gradient(energies) if len(order) > 1 else 1)


def _listed(value: Any) -> tuple[Any, ...]:
    if not isinstance(value, Iterable):
        raise InputError(f"blocks must hold lists of orbital numbers, not {brief(value)}")
    return tuple(value)


def _real_number(value: Any, name: str) -> float | None:
    if value is None:
        return None
    number = np.asarray(value if np.isscalar(value) or isinstance(value, np.ndarray) else None)
    if number.ndim or number.dtype.kind not in "iufc" or not np.isfinite(number) or number.imag:
        raise InputError(f"{name} must be a real number, not {brief(value)}")
    return float(number.real)
