"""`transport` finds its parts and continues Σ as `dos` does, and then sums the Kubo bubble."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.errors import Option, OptionError
from ...._io.destination import Destination
from ...._io.hdf5.files import is_archive
from ....lattice._call import Call
from ....lattice._io.output import check_group
from ....lattice._transport import Transport, require_hoppings, transport
from ...options import PHOTON_POINTS, PHOTON_WINDOW
from .job import LatticeJob
from .plan import LatticePlan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TransportPlan(LatticePlan):
    def __init__(self, job: LatticeJob) -> None:
        if job.settings.window and job.settings.window[0] < 0:
            raise OptionError(Option("window"), " holds photon energies, which must not be negative")
        self._beta = job.choices.beta
        # An archive takes no advice on how to read it, so there β is for the Fermi function alone.
        names = [name for each in job.sigma or [job.file] for name in (each, each.rpartition(":")[0])]
        is_table = any(os.path.isfile(name) and not is_archive(name) for name in names)
        super().__init__(job if is_table else replace(job, choices=replace(job.choices, beta=None)))
        require_hoppings(self.model)
        self.target = "transport"

    def _mesh(self, sigmas: list[Any], call: Any) -> None:
        """The window is one of photon energies, and the bubble finds its own frequencies."""

    def _sum(self, call: Call) -> Transport:
        window, points = self.job.settings.window, self.job.settings.points
        low, high = window or PHOTON_WINDOW
        count = (points or PHOTON_POINTS) if window or points or self._has_picture else 1
        return transport(call, np.linspace(low, high, count), self._beta)

    def draw(self, spectrum: Transport, figure: Figure | None) -> Figure:
        return spectrum.plot(figure)

    def _check_archive(self, file: Destination) -> None:
        check_group(file, self.target, self.job.overwrite)
