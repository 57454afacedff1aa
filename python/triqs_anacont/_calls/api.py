"""The three entry points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .._base.types import BlockName
from .._data.arguments import (
    Communicator,
    Errors,
    Frequencies,
    ImaginaryData,
    Matrices,
    Moments,
    ShowProgress,
    Symmetries,
)
from .._data.functions import require_choice
from .._maxent.method import MaxEnt
from .._pade.method import Pade
from .._results.result import Result
from .pipeline import continued

_DEFAULT_METHOD = MaxEnt()


def continue_gf(
    data: ImaginaryData,
    *,
    mesh: Frequencies | None = None,
    error: Errors | None = None,
    covariance: Errors | None = None,
    method: MaxEnt | Pade = _DEFAULT_METHOD,
    norm: Matrices | None = None,
    moments: Moments = None,
    signed: bool = False,
    symmetry: Symmetries | None = None,
    average: str | Iterable[str | Sequence[BlockName]] | None = None,
    workers: int | None = None,
    comm: Communicator | None = None,
    progress: ShowProgress | None = None,
) -> Result:
    """Continue a fermionic Green's function, G(z) = ∫ A(ω)/(z - ω) dω, to the real axis.

    Parameters
    ----------
    data : Gf, BlockGf, Block2Gf, Matsubara, ImaginaryTime, Legendre, or a dict of these
        A Gf on the product of an imaginary axis and k, in either order, gives one on ω × k. What `archive.read` or
        `files.load` returns brings the errors, moments and G of its file; an argument given here replaces them.
    mesh : TRIQS real-frequency mesh, increasing array, or a tuple (low, high) or (low, high, count), optional
        The output is on exactly this; a tuple is a uniform window, by default of 2001 frequencies. The solver has a
        grid of its own, so a narrow mesh only crops. By default uniform, and wide enough for the spectrum.
    error : float, array, Gf, or a dict by block, optional
        The standard error of each real and each imaginary part; a complex error σ₁ + iσ₂ gives the two separately.
        By default it is estimated from the data.
    covariance : array, list of bins, or a dict by block, optional
        In place of `error`, for n points: a real n×n matrix that holds for either part, a complex one, E[δ δ†], or a
        2n×2n one for the stacked real and imaginary parts, or the same of shape (n, 2, n, 2).
        Or the QMC bins whose mean is `data`: a list of objects like `data`, or an array with one more axis in front
        (unless that makes it square). Two or three bins only add to the noise that the data show.
    method : MaxEnt or Pade
    norm : float, Hermitian matrix, or a dict by block, optional
        The weight ∫ A(ω) dω, which is then imposed. The default method imposes 1 unless the data contradict it.
    moments : list of floats or Hermitian matrices, or a dict by block, optional
        The coefficients of 1, 1/z, 1/z², ... at large z, as TRIQS and its solvers store them. They are imposed;
        None leaves one free. A warning names any that the data contradict.
    signed : bool
        Whether the spectrum may have either sign, as that of an anomalous function or of one off-diagonal element.
        A whole matrix, such as a Nambu matrix, is positive and does not need this. For MaxEnt only.
    symmetry : "particle-hole", a list of unitary matrices, or a dict by block, optional
        A(-ω) = A(ω), or U A U† = A for each U. It is imposed on the fit; a warning tells if the data contradict it.
    average : "spins", "all", a group of blocks such as "up_0,down_0", or a list of groups, optional
        Each block of a group is replaced by their mean; a warning tells if they differ by more than noise. Errors,
        moments and `green` that are given by block go into the mean. One error for all blocks is that of the mean.
    workers : int, optional
        The number of threads. By default all cores, or under MPI this rank's share of them.
    comm : mpi4py communicator, optional
        Divides the work between its ranks, which must all make this call with the same data and all get the result.
        Without it the call is never collective.
    progress : bool or callable, optional
        By default long work shows a bar in a terminal or notebook. A function is called as progress(done, total)
        in the calling thread, and can cancel the work by raising an exception.

    Examples
    --------
    A semicircular band, whose A(0) is 1/π, with noise:

    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, continue_gf
    >>> wn = np.pi * (2 * np.arange(200) + 1) / 20
    >>> noise = np.random.default_rng(0).normal(0, 1e-5, (200, 2)) @ [1, 1j]
    >>> data = Matsubara(1j * (wn - np.sqrt(wn**2 + 4)) / 2 + noise, beta=20)
    >>> result = continue_gf(data, mesh=np.linspace(-4, 4, 801))
    >>> print(f"A(0) = {result.spectrum[400]:.1f}")
    A(0) = 0.3
    """
    return continued("gf", **locals())


def continue_sigma(
    data: ImaginaryData,
    *,
    mesh: Frequencies | None = None,
    error: Errors | None = None,
    covariance: Errors | None = None,
    method: MaxEnt | Pade = _DEFAULT_METHOD,
    static: Matrices | None = None,
    green: ImaginaryData | None = None,
    via: str = "direct",
    norm: Matrices | None = None,
    moments: Moments = None,
    signed: bool = False,
    symmetry: Symmetries | None = None,
    average: str | Iterable[str | Sequence[BlockName]] | None = None,
    workers: int | None = None,
    comm: Communicator | None = None,
    progress: ShowProgress | None = None,
) -> Result:
    """Continue a self-energy, Σ(z) = Σ(∞) + ∫ a(ω)/(z - ω) dω, to the real axis.

    It takes the arguments of `continue_gf`, where `norm` is the coefficient Σ₁ of 1/z, and also:

    Parameters
    ----------
    static : float, Hermitian matrix, or a dict by block, optional
        Σ(∞). By default it is fitted together with the spectrum.
    green : like `data`, optional
        The G that this Σ was made from by Dyson's equation, on any imaginary-axis mesh. It gives the hybridisation,
        and says exactly how the solver's noise has passed on to Σ; without it, both are inferred from Σ.
    via : "direct" or "inversion"
        Both give the same result, since the priors include that the G which Σ produces is smooth.

    Examples
    --------
    On a file that `triqs-anacont demo` writes:

    >>> from triqs_anacont import archive, continue_sigma
    >>> result = continue_sigma(archive.read("anacont_demo/demo.h5", "Sigma_iw"))
    >>> print(f"Σ(∞) = {result.report['static'][0, 0].real:.2f}, Z = {result.report['Z'][0, 0].real:.1f}")
    Σ(∞) = 0.50, Z = 0.6
    """
    require_choice(via, "via", ("direct", "inversion"))
    return continued("sigma", **locals())


def continue_chi(
    data: ImaginaryData,
    *,
    mesh: Frequencies | None = None,
    error: Errors | None = None,
    covariance: Errors | None = None,
    method: MaxEnt | Pade = _DEFAULT_METHOD,
    static: Matrices | None = None,
    norm: Matrices | None = None,
    signed: bool = False,
    symmetry: Symmetries | None = None,
    average: str | Iterable[str | Sequence[BlockName]] | None = None,
    workers: int | None = None,
    comm: Communicator | None = None,
    progress: ShowProgress | None = None,
) -> Result:
    """Continue a bosonic function, χ(z) = ∫ A(ω) ω/(ω - z) dω with A = Im χ/(πω), to the real axis.

    It takes the arguments of `continue_gf`, where `norm` is χ(iν = 0). A is even if the data are real in frequency, or
    symmetric about β/2 in time; otherwise it is free. A function with the sign of -⟨T b b†⟩ keeps that sign.

    A function such as U(iν) or W(iν) also has a constant at infinite frequency. It is found from the data, or given
    as `static`, and is in `retarded`, `fit` and `report["static"]`. `norm` does not count it.

    An elastic part, which adds to ν = 0 alone, is split off if the data demand it. It is then in `fit` and
    `report["elastic"]`, and counts in a given `norm`, but is not in `spectrum`, `retarded` or `weight`.

    Blocks named by all pairs (a, b) of some names, as in a Block2Gf, are continued as the one matrix that they form,
    so the spectrum of a cross block such as ⟨n↑ n↓⟩ may have either sign.

    Examples
    --------
    A damped oscillator, whose χ(0) is 1:

    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, continue_chi
    >>> nu = 2 * np.pi * np.arange(100) / 20
    >>> result = continue_chi(Matsubara(4 / (4 + nu + nu**2), beta=20, statistic="boson"), error=1e-4)
    >>> print(f"{result.weight()[0]:.1f}")
    1.0
    """
    return continued("chi", **locals())
