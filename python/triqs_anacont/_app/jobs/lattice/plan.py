"""A lattice job finds its parts, continues Σ, sums over k, and stores the spectrum."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...._base.blas import single_threaded_blas
from ...._base.errors import Option, OptionError
from ...._base.types import Array
from ...._calls.inputs import POINTS_IN_WINDOW
from ...._calls.parallel.ranks import Ranks
from ...._io.atomic import require_writable
from ...._io.destination import ARCHIVE, PICTURE, TEXT, Destination, destination, require_distinct
from ...._io.hdf5.write import check_destination, write_results
from ...._io.tables.write import check_text_destination
from ...._results.result import Result
from ....lattice._call import Call
from ....lattice._impurities import self_energies
from ....lattice._io import output as lattice_output
from ....lattice._io.k_points import STORED, plane_points
from ....lattice._io.read import files_beside
from ....lattice._spectra import spectrum_of
from ...options import POINTS_IN_MAP
from ..job import OnLoaded, OnSolved, without_folders
from ..settings import Progress
from .in_place import InPlace
from .job import LatticeJob
from .self_energy import SelfEnergies

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROBE_POINTS = 201
_LEFT_OUT = 0.04
"""A map's default window omits this share of the weight on each side, since faint tails would squeeze the bands."""


class LatticeOutcome(NamedTuple):
    spectrum: Any
    """This is a `LatticeSpectrum`, or the `Transport` of a `TransportPlan`."""
    continued: list[list[Result]]
    """These self-energies were continued for it, in one list for each plan."""


@contextmanager
def _without_names() -> Iterator[None]:
    """Advise another file where the archive writer advises another path, since a lattice's paths are fixed."""
    try:
        yield
    except OptionError as error:
        if error.args[-1] != Option("name"):
            raise
        raise OptionError(*error.args[:-2], "write to another file with ", Option("output")) from None


class LatticePlan:
    """A plan has read the job's Hamiltonian and found its Σ, μ and double counting, but has computed nothing."""

    def __init__(self, job: LatticeJob) -> None:
        job.check()
        self.job, self.sigma = job, SelfEnergies(job)
        settings, k_mesh = job.settings, job.plane or job.settings.k_mesh
        k_path = (settings.k_path or STORED) if job.resolved and not job.plane else None
        self.model = self.sigma.model(k_mesh=k_mesh, k_path=k_path)
        if (highest := max(sum(settings.orbitals or (), ()), default=0)) >= self.model.size:
            raise OptionError(Option("orbitals"), f" names {highest}, but they run from 0 to {self.model.size - 1}")
        self.setup = self._of_run = self.sigma.setup(self.model, k_mesh)
        """Σ is continued with the run's own G, whatever filling is asked for."""
        if job.filling is not None:
            stored = self_energies(list(self.sigma.stored.values()) or None, None)
            self.setup = self.setup.filled(job.filling, self.sigma.zone(self.model, k_mesh), stored)
        self.bare_mu: float | None = self.setup.found.figures.get("bare_mu")
        """This is the Fermi level of the bare bands."""
        self.target = "G_k_w" if job.resolved else "G_loc_w"
        """An archive holds the spectrum at this path."""
        self._in_place = InPlace(job, self.sigma) if job.in_place else None

    @property
    def warnings(self) -> list[str]:
        return [*self.sigma.remarks, *map(str, self.sigma.findings)]

    @property
    def outputs(self) -> list[Destination]:
        return self._files + ([] if self._in_place is None else [self._in_place.file])

    @cached_property
    def _files(self) -> list[Destination]:
        inputs = [*self._inputs, *files_beside(self.job.hamiltonian or self.job.file, self.sigma.iteration)]
        files = [destination(file, PICTURE, TEXT, ARCHIVE, inputs=inputs) for file in self.job.output or ()]
        require_distinct(files)
        return files

    @property
    def _inputs(self) -> list[str | None]:
        sources = [each.source.file for each in (*self.sigma.located, *self.sigma.origins)]
        return [self.job.file, *sources, self.job.hamiltonian, self.job.choices.error_file]

    def used(self) -> list[tuple[str, str]]:
        """List what goes into the spectrum, and where each part is from."""
        lines = [("Hamiltonian", self.job.hamiltonian or self.job.file)]
        lines += [("self-energy", text) for text in self.sigma.described() or ["none"]]
        return lines + self.setup.used

    def summary(self) -> str:
        return "\n".join(f"{label:<17}{text}" for label, text in self.used())

    @_without_names()
    def check_output(self) -> None:
        """Raise now what `store` would raise."""
        for file in self._files:
            if file.format == PICTURE:
                require_writable(file)
            elif file.format == TEXT:
                check_text_destination([file], self.job.overwrite)
            else:
                self._check_archive(file)
        if self._in_place is not None and self._in_place.targets:
            check_destination(self._in_place.file, self._in_place.targets, self.job.overwrite)

    def run(self, ranks: Ranks, loaded: OnLoaded, solved: OnSolved, progress: Progress | None = None) -> LatticeOutcome:
        """Continue Σ where needed, as `Plan.run` does, and sum over k. Warnings are left on the spectrum."""
        sigmas, continued = self.sigma.on_real_axis(self._of_run, ranks, loaded, solved)
        # The report leaves out what went in, which is printed before the work starts.
        setup, sigma = replace(self.setup, used=[]), sigmas[0] if len(sigmas) == 1 else sigmas or None
        call = partial(Call, self.model, sigma, setup)
        with ranks.together(), single_threaded_blas():
            mesh = self._mesh(sigmas, call)
            spectrum = self._sum(call(self.job.settings.eta, mesh, self.job.workers, ranks, progress))
        if self._in_place is not None:
            self._in_place.continue_green(ranks, loaded, solved)
        return LatticeOutcome(spectrum, continued)

    def store(self, outcome: LatticeOutcome) -> Iterator[str]:
        """Write each output, whole or not at all, and say what was written."""
        job, spectrum, facts = self.job, outcome.spectrum, self._facts()
        columns = {"k_points": job.plane and plane_points(job.plane), "orbitals": job.settings.orbitals is not None}
        if self._in_place is not None:
            if records := self._in_place.records(outcome.continued, spectrum, facts):
                with _without_names():
                    write_results(self._in_place.file, records, job.overwrite)
            yield from (f"Wrote {path} and its report to {job.file}" for path in records)
            if not records:
                yield f"{job.file} holds the continued self-energy already, so nothing was added to it"
        for file in self._files:
            if file.format == PICTURE:
                from ...._io.picture import UnsizedFigure, save_picture

                save_picture(self.draw(spectrum, UnsizedFigure()), file)
                yield f"Plotted {file}"
            else:
                with _without_names():
                    lattice_output.write(spectrum, file, self.target, facts, job.overwrite, **columns)
                yield f"Wrote {file}" if file.format == TEXT else f"Wrote {self.target} and its report to {file}"

    def draw(self, spectrum: Any, figure: Figure | None) -> Figure:
        # Importing matplotlib takes longer than most sums.
        from .... import plot

        if not self.job.resolved:
            return plot.dos(spectrum, figure, window=self.job.settings.window)
        plane = self.job.plane
        orbitals = self.job.settings.orbitals or self.job.settings.orbitals is not None
        return plot.bands(spectrum, figure, orbitals=orbitals, plane=plane and plane[:3], bare_mu=self.bare_mu)

    def _sum(self, call: Call) -> Any:
        if not self.job.resolved:
            return spectrum_of(call, "local", self.sigma.run.green)
        return spectrum_of(call, "diagonals", is_drawn=self.job.output is None or self._has_picture)

    @property
    def _has_picture(self) -> bool:
        return any(file.format == PICTURE for file in self._files)

    def _check_archive(self, file: Destination) -> None:
        check_destination(file, [self.target], self.job.overwrite)

    def _facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"source_file": os.path.basename(self.job.file), "settings": self.job.given()}
        plane = self.job.plane
        cut = {} if plane is None else {"plane": [list(vector) for vector in plane[:3]], "points_on_edge": plane.points}
        facts |= {} if self.bare_mu is None else {"bare_mu": self.bare_mu}
        used = {"used": [f"{label}: {text}" for label, text in self.used()]}
        return dict(without_folders(facts | cut | used, self._inputs))

    def _mesh(self, sigmas: list[Any], call: Callable[..., Call]) -> Array | None:
        job, settings = self.job, self.job.settings
        if job.plane:
            return np.array([settings.cut or 0.0])
        points = settings.points or (POINTS_IN_MAP if job.resolved else POINTS_IN_WINDOW)
        if settings.window is not None:
            low, high = settings.window
            return np.linspace(low, high, points)
        if not job.resolved and settings.points is None:
            return None
        low, high = self._reach(sigmas)
        if job.resolved and sigmas:
            # A coarse and blurred map tells where the weight is.
            coarse, step = np.linspace(low, high, _PROBE_POINTS, retstep=True)
            probe = spectrum_of(call(step / 2, coarse, job.workers, Ranks(None), False), "diagonals")
            weight = sum(total.mean(axis=1) for total in lattice_output.by_spin(probe.total).values())
            low, high = lattice_output.weighty_range(coarse, np.asarray(weight), _LEFT_OUT)
        return np.linspace(low, high, points)

    def _reach(self, sigmas: list[Any]) -> tuple[float, float]:
        """Return the range of ω in which every Σ is known or, without any Σ, one around the bands."""
        meshes = [each.omega for each in sigmas]
        if meshes:
            return max(mesh[0] for mesh in meshes), min(mesh[-1] for mesh in meshes)
        low, high = (float(end(self.model.energies)) - self.setup.mu for end in (np.nanmin, np.nanmax))
        margin = lattice_output.MARGIN * (high - low or 1)
        return low - margin, high + margin
