"""`in_place` adds the continued Σ to an archive and, for solid_dmft, the spectra that its scripts would store."""

from __future__ import annotations

import os
from typing import Any

from ...._base.errors import Option, OptionError
from ...._base.findings import Finding
from ...._calls.parallel.ranks import Ranks
from ...._io.destination import is_same_file, resolved
from ...._io.hdf5.solid_dmft import SolidDmftArchive, impurity_spectra, script_layout, sums_spins
from ...._io.hdf5.write import Record
from ...._io.source import Choices
from ...._results.result import Result
from ....lattice._io.output import by_spin
from ....lattice._result import LatticeSpectrum
from ..job import Job, OnLoaded, OnSolved, Plan
from .job import LatticeJob
from .self_energy import SelfEnergies, advising_run

_MEASURED = ("Gimp_time", "Gimp_freq")


class InPlace:
    def __init__(self, job: LatticeJob, sigma: SelfEnergies) -> None:
        self._job, self._sigma = job, sigma
        if not sigma.located or not all(
            each.source.is_archive and is_same_file(each.source.file, job.file) for each in sigma.located
        ):
            cause = f" adds to the archive that holds the self-energy, and {job.file} is not that; use "
            raise OptionError(Option("in_place"), cause, Option("output"))
        self.file = resolved(job.file)
        self._lattice: str | None = None
        self._impurities: list[str] = []
        self._green: Plan | None = None
        self._green_results: list[Result] = []
        first = sigma.located[0]
        if (
            job.command == "dos"
            and isinstance(first.source, SolidDmftArchive)
            and first.item.group.startswith("DMFT_results/")
        ):
            self._plan_spectra(first.item.group)

    @property
    def targets(self) -> list[str]:
        spectra = [*self._impurities, *filter(None, [self._lattice])]
        return [target for plan in self._sigma.plans for target in plan.targets] + spectra

    def continue_green(self, ranks: Ranks, loaded: OnLoaded, solved: OnSolved) -> None:
        with advising_run():
            self._green_results = [] if self._green is None else self._green.run(ranks, loaded, solved)

    def records(
        self, continued: list[list[Result]], spectrum: LatticeSpectrum, facts: dict[str, Any]
    ) -> dict[str, Record]:
        file = self._job.file
        records: dict[str, Record] = {}
        for plan, results in zip(self._sigma.plans, continued, strict=True):
            records |= plan.records(results)
        for at, (path, green) in enumerate(zip(self._impurities, self._green_results, strict=True)):
            assert self._green is not None
            origin = {"source_file": os.path.basename(file), "source_path": self._green.items[at].path}
            records[path] = impurity_spectra(green, sums_spins(file, path)), green.report | origin
        if self._lattice is not None:
            spectra = script_layout("Alatt", spectrum.omega, by_spin(spectrum.total), sums_spins(file, self._lattice))
            report = {"lattice": spectrum.report, "uncertainty": spectrum.total_uncertainty}
            records[self._lattice] = spectra, report | {"warnings": spectrum.warnings} | facts
        return records

    def _plan_spectra(self, group: str) -> None:
        self._lattice = f"{group}/Alatt_maxent"
        source = SolidDmftArchive(self._job.file, Choices(kind="gf"))
        usable, items = {item.path: item for item in source.items() if not item.problem}, []
        for impurity in range(len(self._sigma.located)):
            if found := [usable[path] for name in _MEASURED if (path := f"{group}/{name}_{impurity}") in usable]:
                items.append(found[0])
                self._impurities.append(f"{group}/Aimp_maxent_{impurity}")
            else:
                self._sigma.findings.append(Finding("no_impurity_green", {"group": group, "impurity": impurity}))
        if items:
            self._green = Plan(Job(source.file, choices=source.choices, workers=self._job.workers), source, items)
