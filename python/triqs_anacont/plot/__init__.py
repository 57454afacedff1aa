"""Plots of a result, live or stored.

Given axes or a figure, the functions need neither a display nor pyplot. Otherwise they draw on a new pyplot figure.
A plot that does not apply to the result raises an InputError that says why.
The examples use the files that `triqs-anacont demo` writes.
"""

from ._bands import bands
from ._bounds import bounds
from ._dos import dos
from ._figures import matrix, overview
from ._plots import fit, k_map, load, poles, residuals, retarded, scan, spectrum
from ._transport import conductivity

__all__ = [
    "bands",
    "bounds",
    "conductivity",
    "dos",
    "fit",
    "k_map",
    "load",
    "matrix",
    "overview",
    "poles",
    "residuals",
    "retarded",
    "scan",
    "spectrum",
]
