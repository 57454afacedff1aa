"""From a self-energy to the spectra of a lattice: A(ω) and A(k, ω), with error bars."""

from .._lattice.result import LatticeSpectrum
from ._lattice import Lattice, read

__all__ = ["Lattice", "LatticeSpectrum", "read"]
