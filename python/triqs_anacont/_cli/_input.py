"""The file that a command reads, and the options that say how."""

from __future__ import annotations

import argparse
from dataclasses import fields

from .._base.types import KINDS
from .._sources import AXES, Choices, Source, open_source
from .._text.columns import ROLES
from ..archive._w2dynamics import SPINS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a TRIQS archive, or a w2dynamics, text or .npy file")
    parser.add_argument("--kind", choices=KINDS, help="what the function is (default: from name and data)")
    add = parser.add_argument_group("text and .npy input").add_argument
    add("--beta", type=float, metavar="B", help="inverse temperature (default: from the first column)")
    add("--axis", choices=AXES, help="what the first column holds, where that is ambiguous")
    add("--columns", metavar="C,C,...", help=f"each one of {', '.join(ROLES)}; x is frequency or time, n an index")
    add("--error-file", metavar="NPY", help="a .npy file with an error bar for each value")
    add = parser.add_argument_group("w2dynamics input", "Numbers count from 1. By default all are taken.").add_argument
    add("--iteration", type=int, metavar="N", help="also for solid_dmft (default: the last)")
    add("--atom", type=int, metavar="N", help="inequivalent atom")
    add("--orbital", type=int, metavar="N", help="takes this diagonal element alone")
    add("--spin", choices=SPINS)


def source(arguments: argparse.Namespace) -> Source:
    return open_source(
        arguments.file, Choices(**{each.name: getattr(arguments, each.name, None) for each in fields(Choices)})
    )
