"""This module stands in for `ana_cont.continuation`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields
from difflib import get_close_matches
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._base.blas import single_threaded_blas
from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import positive_number, require_choice
from .._problem.grid import Grid
from .._problem.spectrum import GridSpectrum
from ._real_grid import mirrored, real_grid
from ._script_data import KERNEL_MODES, ScriptData, vector
from ._solution import OptimizationResult
from ._solvers import MaxentKeywords, MaxentSolver, PadeSolver

__all__ = ["AnalyticContinuationProblem", "GreensFunction"]

WHOLE_AXIS = ("fermionic", "general")
EVEN_SPECTRUM = ("bosonic", "antisymmetric", "fermionic_phsym")
ODD_SPECTRUM = ("symmetric",)
OPTIONS = tuple(field.name for field in fields(MaxentKeywords))
WITHOUT_EFFECT = ("alphastart", "alphadiv", "ustart", "iterfac", "use_bayes")
"""These steer ana_cont's iteration. The solution does not depend on them."""
_Scanned = tuple[OptimizationResult, list[OptimizationResult]]


class AnalyticContinuationProblem:
    """Imaginary-axis data, and the real frequencies to continue them to.

    Parameters
    ----------
    im_axis : real array
        Matsubara frequencies, or times between 0 and `beta`.
    re_axis : increasing array
        May be non-uniform. Bosonic and particle-hole symmetric spectra are even, and given for ω ≥ 0.
    im_data : array
        Fermionic time data are positive: -G(τ). "freq_fermionic_phsym" takes G or Im G.
    kernel_mode : "freq_fermionic", "freq_bosonic", "time_fermionic" or "time_bosonic"
        With particle-hole symmetry also "freq_fermionic_phsym" or "time_fermionic_phsym".
    beta : float
        Needed for the time kernels only.

    Examples
    --------
    >>> import numpy as np
    >>> import triqs_anacont.ana_cont as cont
    >>> wn, w = np.pi * (2 * np.arange(50) + 1) / 10, np.linspace(-5, 5, 201)
    >>> giw = 1 / (1j * wn + 0.5j)
    >>> problem = cont.AnalyticContinuationProblem(wn, w, giw, "freq_fermionic")
    >>> print(f"{problem.solve(method='pade').A_opt[100]:.2f}")
    0.64
    """

    solver: MaxentSolver | PadeSolver
    """This is the solver of the last call."""

    def __init__(
        self,
        im_axis: ArrayLike | None = None,
        re_axis: ArrayLike | None = None,
        im_data: ArrayLike | None = None,
        kernel_mode: str | None = None,
        beta: float | None = None,
    ) -> None:
        if kernel_mode is not None:
            require_choice(kernel_mode, "kernel_mode", KERNEL_MODES)
        self.kernel_mode = kernel_mode
        self.im_axis = vector(im_axis, "im_axis")
        self.re_axis = vector(re_axis, "re_axis", real=False)
        self.im_data = vector(im_data, "im_data", len(self.im_axis), real=False)
        self.beta = positive_number(beta, "beta") if self._in_time else beta

    @property
    def _in_time(self) -> bool:
        return str(self.kernel_mode).startswith("time")

    @overload
    def solve(self, method: Literal["maxent_svd"], **keywords: ArrayLike | None) -> _Scanned: ...
    @overload
    def solve(self, method: Literal["pade"], **keywords: ArrayLike | None) -> OptimizationResult: ...
    def solve(self, method: str = "", **keywords: ArrayLike | None) -> _Scanned | OptimizationResult:
        """Give the chosen solution and the list of those along α with "maxent_svd", and one solution with "pade".

        The keywords of "maxent_svd" are `model`, `stdev` or `cov` (also spelt `covar`), `offdiag`, `preblur`,
        `blur_width`, `optimizer`, `alpha_determination`, `alpha_start`, `alpha_end`, `alpha_div`, `fit_position`,
        `interactive` and `verbose`.

        Examples
        --------
        >>> import numpy as np
        >>> import triqs_anacont.ana_cont as cont
        >>> wn, w = np.pi * (2 * np.arange(50) + 1) / 10, np.linspace(-5, 5, 201)
        >>> giw = 1j * (wn - np.sqrt(wn**2 + 4)) / 2  # a semicircle
        >>> giw += np.random.default_rng(0).normal(0, 1e-4, (50, 2)) @ [1, 1j]
        >>> problem = cont.AnalyticContinuationProblem(wn, w, giw, "freq_fermionic")
        >>> options = {"model": np.full(201, 0.1), "stdev": np.full(50, 1e-4)}
        >>> solution, along_alpha = problem.solve(method="maxent_svd", alpha_determination="chi2kink", **options)
        >>> print(f"weight {solution.A_opt.sum() * (w[1] - w[0]):.1f}")
        weight 1.0
        """
        require_choice(method, "method", ("maxent_svd", "pade"))
        if method == "maxent_svd":
            with single_threaded_blas():
                return self._maxent(keywords).solve()
        _require_known(keywords, ("verbose", "interactive"), method)
        if self._in_time:
            raise InputError(f"method='pade' needs Matsubara frequencies, not {self.kernel_mode} data")
        values = self.im_data
        if self.kernel_mode == "freq_fermionic_phsym":
            values = 1j * (values.imag if values.imag.any() else values.real)
        self.solver = PadeSolver(self.im_axis, self.re_axis, values)
        return self.solver.solve()

    def partial_solution(
        self, method: str = "", *, alpha: float | None = None, **keywords: ArrayLike | None
    ) -> OptimizationResult:
        """Give the MaxEnt solution at one α; the other keywords are those of `solve`.

        Examples
        --------
        >>> import numpy as np
        >>> import triqs_anacont.ana_cont as cont
        >>> wn, w = np.pi * (2 * np.arange(50) + 1) / 10, np.linspace(-5, 5, 201)
        >>> giw = 1j * (wn - np.sqrt(wn**2 + 4)) / 2  # a semicircle
        >>> problem = cont.AnalyticContinuationProblem(wn, w, giw, "freq_fermionic")
        >>> options = {"model": np.full(201, 0.1), "stdev": np.full(50, 1e-4)}
        >>> print(f"{problem.partial_solution(method='maxent_svd', alpha=10, **options).A_opt[100]:.1f}")
        0.3
        """
        require_choice(method, "method", ("maxent_svd",))
        with single_threaded_blas():
            return self._maxent(keywords).at(alpha)

    def _maxent(self, keywords: dict[str, Any]) -> MaxentSolver:
        _require_known(keywords, OPTIONS + WITHOUT_EFFECT, "maxent_svd")
        require_choice(self.kernel_mode, "kernel_mode", KERNEL_MODES)
        # The frequency kernels do not depend on β.
        beta = positive_number(self.beta, "beta") if self._in_time else 1.0
        data = ScriptData(self.im_axis, self.im_data, str(self.kernel_mode), beta)
        options = MaxentKeywords(**{name: value for name, value in keywords.items() if name in OPTIONS})
        self.solver = MaxentSolver(data, real_grid(self.re_axis, "re_axis"), options)
        return self.solver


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
    """This is the principal value, once `kkt` has run."""
    g_imag: Array
    """This is -πA, once `kkt` has run."""

    def __init__(self, spectrum: ArrayLike | None = None, wgrid: ArrayLike | None = None, kind: str = "") -> None:
        require_choice(kind, "kind", WHOLE_AXIS + EVEN_SPECTRUM + ODD_SPECTRUM)
        self.kind = kind
        self.wgrid = real_grid(wgrid, "wgrid").omega
        self.spectrum = vector(spectrum, "spectrum", len(self.wgrid), real=False)
        if kind not in WHOLE_AXIS and self.wgrid[0] < 0:
            raise InputError(f"kind={kind!r} takes the spectrum for ω ≥ 0, but wgrid starts at {self.wgrid[0]:g}")

    def kkt(self) -> Array:
        """Give ∫ A(ω')/(ω - ω' + i0) dω' on the grid. It is exact for a spectrum that is linear between the points.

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
        real, imaginary = GridSpectrum(Grid(omega), weights).resolvent(self.wgrid).real
        self.g_real = real + 1j * imaginary if np.iscomplexobj(self.spectrum) else real
        self.g_imag = -np.pi * self.spectrum
        return self.g_real + 1j * self.g_imag


def _require_known(keywords: dict[str, Any], known: Collection[str], method: str) -> None:
    for name in keywords:
        if name not in known:
            hint = "".join(f"; did you mean {match!r}?" for match in get_close_matches(name, known, 1))
            raise InputError(f"method={method!r} has no keyword {name!r}{hint}")
