"""Analytic continuation of Green's functions, self-energies and susceptibilities to real frequencies."""

from ._base.errors import ContinuationWarning, InputError
from ._base.version import __version__
from ._calls.api import continue_chi, continue_gf, continue_sigma
from ._data.functions import ImaginaryTime, Legendre, Matsubara
from ._maxent.method import MaxEnt
from ._pade.method import Pade
from ._results.result import Result

__all__ = [
    "ContinuationWarning",
    "ImaginaryTime",
    "InputError",
    "Legendre",
    "Matsubara",
    "MaxEnt",
    "Pade",
    "Result",
    "__version__",
    "continue_chi",
    "continue_gf",
    "continue_sigma",
]
