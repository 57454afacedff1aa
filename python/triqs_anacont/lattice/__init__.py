"""Turn a self-energy into the spectra of a lattice, A(ω) and A(k, ω), with error bars."""

from ._lattice import Lattice, read
from ._result import LatticeSpectrum
from ._transport import Transport

__all__ = ["Lattice", "LatticeSpectrum", "Transport", "read"]
