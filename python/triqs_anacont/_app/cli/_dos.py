"""`triqs-anacont dos`."""

from __future__ import annotations

import argparse

from ..jobs.settings import POINTS_IN_WINDOW
from . import _lattice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _lattice.add_inputs(parser)
    group = _lattice.add_spectrum(parser, f"those of the self-energy, or {POINTS_IN_WINDOW} with --window")
    group.add_argument("--k-mesh", nargs="+", type=int, metavar="N", help="for an _hr.dat: one or three sizes")
    in_place = "add the continued self-energy to FILE and, for solid_dmft, Aimp_maxent_<i> and Alatt_maxent"
    _lattice.add_outputs(parser, "dos", in_place)


def execute(arguments: argparse.Namespace) -> None:
    _lattice.execute(arguments, resolved=False)
