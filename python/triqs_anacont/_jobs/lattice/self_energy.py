"""The real-axis self-energies of a job: read where they are stored, and otherwise continued."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._calls.parallel.ranks import Ranks
from ..._data.functions import Matsubara
from ..._io.destination import is_same_file
from ..._io.formats import open_source
from ..._io.hdf5.stored import StoredResult, origin_of, read_with_report
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.hdf5.w2dynamics_run import LatticeProblem, read_run
from ..._io.measurement import split
from ..._io.source import Choices, Item, Measurement
from ..._results.result import Result
from ..job import Job, Plan
from ..settings import Settings
from .finding import Located, find_self_energies
from .job import LatticeJob

Loaded = Callable[[Item, Measurement], None]
Solved = Callable[[Item, Result], None]
_ONLY_IN_RUN = {each.name for each in fields(Settings)} | {"kind", "frequencies", "average", "bins"}
_UNCHANGED = 1e-9


class SelfEnergies:
    """One for each impurity. If any has to be continued, all in its file are, so that they share their mesh."""

    def __init__(self, job: LatticeJob) -> None:
        self.located = find_self_energies(job)
        self.warnings: list[str] = []
        self.origins = [find_origin(each, job.file, job.hamiltonian) for each in self.located]
        """The imaginary-axis function of each, where that can be found; else the real-axis one."""
        self.plans: list[Plan] = []
        self._green: list[Any] = []
        self._stored: dict[int, StoredResult] = {}
        for position, (each, origin) in enumerate(zip(self.located, self.origins, strict=True)):
            self._look_at(position, each, origin)
            named = origin_of(each.source.file, each.item.path) if origin.is_real else None
            # A table is its own path, and holds no double counting.
            if named and named[0] != named[1] and job.double_counting is None:
                lost = f"{each.item.path} was continued from {named[0]}, which was not found"
                self.warnings.append(f"{lost}, so a double counting that is stored there is not used")
        for source, group in groupby(enumerate(self.located), lambda pair: pair[1].source):
            imaginary = {position: each.item for position, each in group if not each.is_real}
            if imaginary.keys() - self._stored.keys():
                self._stored = {at: stored for at, stored in self._stored.items() if at not in imaginary}
                own = Job(source.file, (), source.choices, in_place=job.in_place, workers=job.workers)
                self.plans.append(Plan(own, source, list(imaginary.values())))

    @cached_property
    def run(self) -> LatticeProblem | None:
        """What w2dynamics knew about the lattice, if Σ is from there."""
        if not self.origins or not isinstance((first := self.origins[0]).source, W2dynamicsFile):
            return None
        return read_run(first.source.file, first.iteration)

    @property
    def green(self) -> list[Any] | None:
        """The measured G of each, if all have one."""
        return self._green if self._green and all(each is not None for each in self._green) else None

    def described(self) -> list[str]:
        return [self._described(position, each) for position, each in enumerate(self.located)]

    def on_real_axis(self, ranks: Ranks, loaded: Loaded, solved: Solved) -> tuple[list[Any], list[list[Result]]]:
        """All of them, and the results of each of `plans`."""
        with advising_run():
            results = [plan.run(ranks, loaded, solved) for plan in self.plans]
        fresh = (result for each in results for result in each)
        return [self._stored[at] if at in self._stored else next(fresh) for at in range(len(self.located))], results

    def _look_at(self, position: int, each: Located, origin: Located) -> None:
        measured = None
        # What is wrong with the imaginary axis matters only if that is continued, which then says so.
        with suppress(InputError):
            measured = None if origin.is_real else origin.source.load(origin.item)
        green = None if measured is None else measured.green
        if each.stored is not None:
            stored = read_with_report(each.source.file, each.stored)
            if measured is None or not _is_outdated(stored, measured):
                self._stored[position] = stored
            else:
                outcome = "is used all the same" if each.is_real else "is not used"
                self.warnings.append(f"{origin.item.path} has changed since {each.stored} was made, which {outcome}")
                self._stored |= {position: stored} if each.is_real else {}
                green = None if each.is_real else green
        self._green.append(green)

    def _described(self, position: int, each: Located) -> str:
        stored = self._stored.get(position)
        path = each.item.path if stored is None else stored.path
        place = f"{each.source.file}:{path}" if each.source.is_archive else each.source.file
        if stored is None:
            return f"{place}, continued now"
        return f"{place}, as stored" + ("" if any(stored.reports.values()) else ", without an uncertainty")


@contextmanager
def advising_run() -> Iterator[None]:
    """An error may ask for an option that only `run` has."""
    try:
        yield
    except OptionError as error:
        if not any(isinstance(part, Option) and part.name in _ONLY_IN_RUN for part in error.args):
            raise
        advice = ". For that, continue it with `triqs-anacont run`, and give the result with ", Option("sigma")
        raise OptionError(*error.args, *advice) from None


def find_origin(each: Located, *given: str | None) -> Located:
    """A result of `run` names its input, beside which lie G, μ and the double counting.

    The name has no folder, so it is sought among the files that are given, beside the result, and in the current
    folder. Many runs use one name, so a file that is not given counts only if it holds the data of the result.
    """
    own = each.source.file
    if not each.is_real or (origin := origin_of(own, each.item.path)) is None:
        return each
    name, path = origin
    named = [file for file in (own, *given) if file and name == os.path.basename(file)]
    changed = []
    for file in dict.fromkeys([*named, os.path.join(os.path.dirname(own), name), name]):
        with suppress(InputError, OSError):
            source = open_source(file, Choices(kind="sigma"))
            found = Located(source, source.select([path])[0])
            # Format 1 also allows the whole path, which leaves no doubt.
            if os.path.isabs(name) or any(is_same_file(file, other) for other in (own, *given)):
                changed.append(found)
            stored, measured = read_with_report(own, each.item.path), source.load(found.item)
            if split(measured).keys() == stored.reports.keys() and not _is_outdated(stored, measured):
                return found
    return next(iter(changed), each)


def _is_outdated(stored: StoredResult, measured: Measurement) -> bool:
    """Further iterations replace Σ(iωₙ) and leave its continuation. The sum over blocks ignores an average of them."""
    blocks = {path: block.data for path, block in split(measured).items()}
    if blocks.keys() != stored.reports.keys() or not all(isinstance(data, Matsubara) for data in blocks.values()):
        return False
    then = now = 0j
    for path, data in blocks.items():
        report = stored.reports[path]
        if report.get("axis") != "frequency":
            return False
        then += np.sum(report["data"][np.argmin(np.abs(report["points"] - np.pi / data.beta))])
        now += np.sum(data.values[np.argmin(np.abs(data.frequencies - np.pi / data.beta))])
    return bool(abs(now - then) > _UNCHANGED * abs(now))
