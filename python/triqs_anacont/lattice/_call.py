"""Spectra and transport begin alike: Σ is put into the model, and the work is divided between threads and ranks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.errors import InputError
from .._base.findings import Finding
from .._base.types import Array
from .._calls.inputs import output_frequencies
from .._calls.parallel.ranks import Ranks
from .._calls.parallel.team import Team
from .._calls.tasks import digest_of
from .._data.functions import positive_number
from ._broadening import scattering_rates
from ._embedding import embed, matched
from ._impurities import blocks_of, self_energies
from ._model import Model
from ._setup import Setup

ACAUSAL = 1e-3
"""A positive Im Σ below this share of the largest |Im Σ| is rounding in a stored file."""


class Call:
    """A call has the arguments of `Lattice.local`. Make it and use it inside `ranks.together()`."""

    def __init__(
        self, model: Model, sigma: Any, setup: Setup, eta: Any, mesh: Any, workers: Any, ranks: Ranks, progress: Any
    ) -> None:
        self.setup, self.mesh, self._workers, self._ranks, self._progress = setup, mesh, workers, ranks, progress
        self.eta = None if eta is None else positive_number(eta, "eta", or_zero=True)
        self.omega = None if mesh is None else output_frequencies(mesh)
        self.model, self.sigma = matched(setup.on(model), self_energies(sigma, self.omega))
        self.embeddings = embed(self.model, self.sigma, setup.double_counting, setup.potential, setup.continued_dynamic)
        self.blocks = blocks_of(self.sigma)
        self.is_uncertain = any(block.is_uncertain for each in self.embeddings.values() for block in each.blocks)
        ends = [(-np.inf, np.inf), *(block.omega[[0, -1]] for block in self.blocks if not block.reaches_everywhere)]
        self.known = max(low for low, _ in ends), min(high for _, high in ends)
        """All blocks of Σ are known between these frequencies."""

    def team(self, work: str, unit: str) -> Team:
        return Team(self._workers, self._ranks, self._progress, (work, unit))

    def require_same(self, *further: Any) -> None:
        """Each rank sums a part, so all must have one lattice, one Σ, and the same `further` numbers."""
        if self._ranks.size > 1:
            sigma = (block.at(np.zeros(1) if block.omega is None else block.omega) for block in self.blocks)
            constants = (each.constant for each in self.embeddings.values())
            inputs = self.model.weights, self.model.hamiltonian, *sigma, *constants, *map(np.asarray, further)
            if len(set(self._ranks.exchange(digest_of(*inputs)))) > 1:
                raise InputError("the ranks of comm were given different data; broadcast them first, or leave out comm")

    def later(self, find: Callable[[], Any]) -> Callable[[], Any]:
        """Put off the error bars until they are read. Ranks find them now, since reading must not be collective."""
        find = cache(single_threaded_blas()(find))
        if self._ranks.size > 1:
            find()
        return find


def causality_findings(sigmas: Iterable[Array]) -> list[Finding]:
    rates = np.array(list(map(scattering_rates, sigmas)))
    if rates.min() >= -ACAUSAL * np.abs(rates).max() - 1e-12:
        return []
    return [Finding("acausal_sigma", {"largest": -rates.min()})]
