"""Analytic continuation of Green's functions, self-energies and susceptibilities to real frequencies."""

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
    "load",
]

# The numerical libraries load when one of these names is first used, so that the command's --help does not wait.
if _typing.TYPE_CHECKING:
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
    from ._io.loading import load
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module("._io.loading" if name == "load" else "._calls.names", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
