"""A job's real-axis self-energies are read where they are stored, and otherwise continued."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from typing import Any

from ...._base.errors import ContinuationWarning, Option, OptionError
from ...._calls.measurement import Measurement, carrying
from ...._calls.parallel.ranks import Ranks
from ...._io.beside_sigma import belong_together
from ...._io.source import Item
from ...._results.result import Result, functions_of, stored_at
from ....lattice._io.calculation import Calculation
from ....lattice._io.finding import Located, find_self_energies
from ....lattice._setup import Setup
from ...options import CONTINUING, KIND, LOADING, names
from ..job import Job, OnLoaded, OnSolved, Plan
from .job import LatticeJob

_ONLY_IN_RUN = names(KIND, *LOADING, *CONTINUING)


class SelfEnergies(Calculation):
    """Each impurity has one Σ. If any has to be continued, all in its file are, so that they share their mesh."""

    def __init__(self, job: LatticeJob) -> None:
        # A stored Σ warns, when its posterior is found again, if its file lacks some of its inputs.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ContinuationWarning)
            super().__init__(job, find_self_energies(job))
            self._is_whole = {at: all(f.whole() for f in functions_of(its).values()) for at, its in self.stored.items()}
        self.remarks = [str(each.message) for each in caught if each.category is ContinuationWarning]
        self.plans: list[Plan] = []
        for source, group in groupby(enumerate(self.located), lambda pair: pair[1].source):
            imaginary = {position: each.item for position, each in group if not each.item.is_real}
            if imaginary.keys() - self.stored.keys():
                self.stored = {at: stored for at, stored in self.stored.items() if at not in imaginary}
                own = Job(source.file, (), source.choices, in_place=job.in_place, workers=job.workers)
                self.plans.append(Plan(own, source, list(imaginary.values())))
        self.remarks += [f"{stored_at(its)}: {each}" for its in self.stored.values() for each in its.warnings]

    def described(self) -> list[str]:
        return [self._described(position, each) for position, each in enumerate(self.located)]

    def on_real_axis(
        self, setup: Setup, ranks: Ranks, loaded: OnLoaded, solved: OnSolved
    ) -> tuple[list[Any], list[list[Result]]]:
        """Return every impurity's Σ(ω), and the results of each of `plans`. A Σ without a G gets the lattice's."""

        def with_green(item: Item, measured: Measurement) -> Measurement:
            impurity = next(at for at, each in enumerate(self.located) if each.item is item)
            green = None if measured.green else setup.local_green(impurity, measured.data)
            if not belong_together(measured.data, green):
                return measured
            return carrying(replace(measured, green=green, places=measured.places | {"green": "the lattice's G"}))

        for plan in self.plans:
            plan.completed = with_green
        with advising_run():
            results = [plan.run(ranks, loaded, solved) for plan in self.plans]
        fresh = (result for each in results for result in each)
        return [self.stored[at] if at in self.stored else next(fresh) for at in range(len(self.located))], results

    def _described(self, position: int, each: Located) -> str:
        stored = self.stored.get(position)
        path = each.item.path if stored is None else stored_at(stored)
        place = f"{each.source.file}:{path}" if each.source.is_archive else each.source.file
        if stored is None:
            return f"{place}, continued now"
        return f"{place}, as stored" + ("" if self._is_whole[position] else ", without an uncertainty")


@contextmanager
def advising_run() -> Iterator[None]:
    """Point to `run` where an error asks for an option that only that command has."""
    try:
        yield
    except OptionError as error:
        if not any(isinstance(part, Option) and part.name in _ONLY_IN_RUN for part in error.args):
            raise
        advice = ". For that, continue it with `triqs-anacont run`, and give the result with ", Option("sigma")
        raise OptionError(*error.args, *advice) from None
