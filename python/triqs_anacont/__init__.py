"""Analytic continuation of Green's functions, self-energies and susceptibilities to real frequencies."""

from ._api import continue_chi, continue_gf, continue_sigma
from ._data.functions import ImaginaryTime, Legendre, Matsubara
from ._errors import ContinuationWarning, InputError
from ._maxent.method import MaxEnt
from ._pade.method import Pade
from ._result import Result
from ._version import __version__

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
