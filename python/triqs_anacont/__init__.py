"""Analytic continuation of Green's functions, self-energies and susceptibilities to real frequencies."""

import os as _os
import sys as _sys
import typing as _typing
from importlib import import_module as _import_module

from ._base.errors import ContinuationWarning, InputError
from ._base.version import __version__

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

# Importing the command imports this file, and its --help must not wait for NumPy and SciPy. Programs load them now,
# and not in the middle of their first call.
if _typing.TYPE_CHECKING or _os.path.basename(next(iter(getattr(_sys, "argv", ())), "")) not in ("triqs-anacont", "-m"):
    from ._calls.names import (
        ImaginaryTime,
        Legendre,
        Matsubara,
        MaxEnt,
        Pade,
        Result,
        continue_chi,
        continue_gf,
        continue_sigma,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module("._calls.names", __name__), name)
