"""The options that say how to read a file."""

from __future__ import annotations

import argparse

from ..._base.types import KINDS
from ..._io.source import AXES, SPINS
from ..._io.tables.columns import ROLES

ANY_FILE = "a TRIQS archive, or a w2dynamics, text, .npy or .npz file"
_COLUMNS = (
    f"each one of {', '.join(ROLES)}; x is the mesh, n its index, and -re has the opposite sign. Repeat re, im and err "
    "for functions side by side, or end in ... to do so; block and bin number those one below the other. "
    "Start with bins: if all functions are bins of one"
)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=ANY_FILE)
    parser.add_argument("--kind", choices=KINDS, help="what the function is (default: from name and data)")
    add_text_input(parser)
    add = parser.add_argument_group("w2dynamics input", "Numbers count from 1. By default all are taken.").add_argument
    add("--iteration", type=int, metavar="N", help="also for solid_dmft (default: the last)")
    add("--atom", type=int, metavar="N", help="inequivalent atom")
    add("--orbital", type=int, metavar="N", help="takes this diagonal element alone")
    add("--spin", choices=SPINS)


def add_text_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text, .npy and .npz input").add_argument
    add("--beta", type=float, metavar="B", help="inverse temperature (default: from the header or the mesh)")
    add("--axis", choices=AXES, help="what the mesh is: frequencies, times, or the orders of Legendre coefficients")
    add("--columns", metavar="C,C,...", help=_COLUMNS)
    add("--error-file", metavar="FILE", help="a .npy or text file with an error bar for each value")
