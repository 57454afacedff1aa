"""`transport` finds its parts and continues Σ as `dos` does, and then sums the Kubo bubble."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.errors import Option, OptionError
from ...._calls.parallel.ranks import Ranks
from ...._io.destination import PICTURE, Destination
from ...._io.hdf5.files import is_archive
from ....lattice._io.output import check_group
from ....lattice._transport import Transport, TransportCall, require_hoppings
from ...options import PHOTON_POINTS, PHOTON_WINDOW
from ..job import OnLoaded, OnSolved
from ..settings import Progress
from .job import LatticeJob
from .plan import LatticeOutcome, LatticePlan, alone_or_all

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

    def run(self, ranks: Ranks, loaded: OnLoaded, solved: OnSolved, progress: Progress | None = None) -> LatticeOutcome:
        job, settings = self.job, self.job.settings
        sigmas, continued = self.sigma.on_real_axis(self._of_run, ranks, loaded, solved)
        is_optical = settings.window or settings.points or any(file.format == PICTURE for file in self._files)
        low, high = settings.window or PHOTON_WINDOW
        frequencies = np.linspace(low, high, (settings.points or PHOTON_POINTS) if is_optical else 1)
        # A real-axis Σ from another program has no β, but the Σ(iωₙ) beside it has.
        betas = (block.beta for each in self.setup.sigma or () for block in each.values())
        beta = next(betas, None) if self._beta is None else self._beta
        options: dict[str, Any] = {"workers": job.workers, "comm": ranks.comm, "progress": progress}
        call = TransportCall(self.model, alone_or_all(sigmas), self.setup, frequencies, beta, settings.eta, **options)
        return LatticeOutcome(call.run(), continued)

    def draw(self, spectrum: Transport, figure: Figure | None) -> Figure:
        return spectrum.plot(figure)

    def _check_archive(self, file: Destination) -> None:
        check_group(file, self.target, self.job.overwrite)
