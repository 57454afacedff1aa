"""`triqs-anacont bands`."""

from __future__ import annotations

import argparse

from ..jobs.lattice.job import POINTS_IN_MAP, POINTS_ON_EDGE
from ..jobs.spelling import indices, plane
from . import _lattice
from ._console import argument_type


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _lattice.add_inputs(parser)
    add = _lattice.add_spectrum(parser, str(POINTS_IN_MAP)).add_argument
    add("--k-path", metavar="PATH", help="such as 'G 0 0 0, X 0.5 0 0' (default: dft_bands_input, or the .win file's)")
    add(
        "--orbitals",
        nargs="*",
        type=argument_type(indices),
        metavar="I,J",
        help="add the weight of each orbital, or of those named, from 0; 0,1 is the sum of two",
    )
    add = parser.add_argument_group("a cut at one frequency").add_argument
    add("--cut", nargs="?", const=0.0, type=_lattice.NUMBER, metavar="W", help="default: 0, for the Fermi surface")
    add(
        "--plane",
        type=argument_type(plane),
        help="its corner and two edges, in reciprocal lattice vectors (default: '-0.5 -0.5 0, 1 0 0, 0 1 0')",
    )
    add("--k-mesh", nargs=1, type=int, metavar="N", help=f"points along each edge (default: {POINTS_ON_EDGE})")
    _lattice.add_outputs(parser, "bands", "add the continued self-energy to FILE")


def execute(arguments: argparse.Namespace) -> None:
    _lattice.execute(arguments, resolved=True)
