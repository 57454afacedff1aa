"""The Kubo bubble, integrated over k and over the frequencies that the Fermi function allows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.errors import Option, OptionError
from .._base.types import Array
from .._problem.continuation import Mapper, in_turn
from ._embedding import Embedding
from ._self_energy import CAUSAL_SAMPLES
from ._zone import Zone

NODES = np.array([-0.9604912687, -0.7745966692, -0.4342437493, 0, 0.4342437493, 0.7745966692, 0.9604912687])
KRONROD = np.array([0.1046562260, 0.2684880899, 0.4013974148, 0.4509165387, 0.4013974148, 0.2684880899, 0.1046562260])
GAUSS = np.array([0, 5, 0, 8, 0, 5, 0]) / 9
EDGES = np.array([-4, 0, 4, 12, 36])
"""The first panels end so many times the temperature beyond each Fermi edge. Activated carriers lie far out."""
FREQUENCY_TOLERANCE, MOST_PANELS = 0.02, 200
"""This bounds the error of the Gauss rule. That of the Kronrod rule, which is used, is far smaller."""
FINE, ROUGH, FAINT = 0.01, 0.1, 1e-3
"""The rough tolerance over k serves for samples, and where the Fermi window is below that share of its height."""
MINOR = 1e-3
"""Samples of Σ leave out the nodes that add less than this share together."""
UNDAMPED = 0.9
"""If twice the least damping lowers the bubble to this share, it is that damping which limits the current."""


@dataclass(frozen=True, eq=False)
class Quadrature:
    """These nodes and weights integrate over ω for one photon energy. The weights include the Fermi window."""

    photon: float
    omega: Array
    weights: Array
    values: Array
    """The bubble has the shape (node, 3, 3)."""


@dataclass(frozen=True, eq=False)
class Bubble:
    """This is the sum over the spin blocks of the mean of tr(v A(ω) v A(ω + Ω)), in eV and Å."""

    blocks: list[tuple[Zone, Embedding, int]]
    """Each distinct block comes with the number of spins that it stands for."""
    shift: complex
    """This is μ + iη."""
    beta: float
    known: tuple[float, float]
    """Σ is known between these frequencies."""

    def integrated(self, photon: float, mapper: Mapper) -> Quadrature:
        """Halve the panels with the largest errors, until their sum is within the tolerance."""
        edges = np.unique(np.r_[EDGES, -photon * self.beta - EDGES]) / self.beta
        edges = edges[np.r_[True, np.diff(edges) > 2 / self.beta]]
        # A mesh may end where the Fermi window has long been negligible.
        needed = EDGES[-2] / self.beta
        edges = np.unique(edges.clip(min(self.known[0], -photon - needed), max(self.known[1] - photon, needed)))
        new = np.column_stack([edges[:-1], edges[1:]])
        panels, values = new[:0], np.empty((0, len(NODES), 3, 3))
        while len(new):
            omega = _nodes(new).ravel()
            is_faint = self._window(omega, photon) < FAINT * self._window(np.array(-photon / 2), photon)
            found = self._at(omega, photon, np.where(is_faint, ROUGH, FINE), mapper)
            panels, values = np.vstack([panels, new]), np.vstack([values, found.reshape(len(new), -1, 3, 3)])
            weights = self._window(_nodes(panels), photon) * np.diff(panels) / 2
            terms = weights * np.einsum("pnaa->pn", values)
            errors = np.abs(terms @ (KRONROD - GAUSS)) / (FREQUENCY_TOLERANCE * (terms @ KRONROD).sum() or 1)
            split = (errors > errors.max() / 3) & (errors.sum() > 1) & (len(panels) < MOST_PANELS)
            (low, high), middle = panels[split].T, panels[split].mean(axis=1)
            new, panels, values = np.c_[np.r_[low, middle], np.r_[middle, high]], panels[~split], values[~split]
        return Quadrature(photon, _nodes(panels).ravel(), (weights * KRONROD).ravel(), values.reshape(-1, 3, 3))

    def sampled(self, found: Quadrature, mapper: Mapper) -> Array:
        """Give the bubble of each sample of Σ on the same nodes, (sample, node, 3, 3)."""
        terms = found.weights * np.einsum("naa->n", found.values)
        order = np.argsort(terms)
        used = order[np.cumsum(terms[order]) > MINOR * terms.sum()]
        samples = np.tile(found.values, (CAUSAL_SAMPLES, 1, 1, 1))
        if len(used):
            tolerances = np.full(len(used), ROUGH)
            drawn = self._at(found.omega[used], found.photon, tolerances, mapper, samples=True)
            samples[:, used] = drawn.reshape(CAUSAL_SAMPLES, len(used), 3, 3)
        return samples

    def require_damping(self, omega: float) -> None:
        least, twice = (self._at(np.array([omega]), 0, np.array([ROUGH]), in_turn, damping=k) for k in (1, 2))
        if np.trace(twice[0]) < UNDAMPED * np.trace(least[0]):
            cause = "a band that carries current has no damping, so the conductivity is infinite; give a positive "
            raise OptionError(cause, Option("eta"))

    def _window(self, omega: Array, photon: float) -> Array:
        """Give (f(ω) - f(ω + Ω))/Ω, in a form that holds at Ω = 0 too."""
        height = -np.expm1(-self.beta * photon) / photon if photon else self.beta
        return height * np.exp(-np.logaddexp(0, self.beta * omega) - np.logaddexp(0, -self.beta * (omega + photon)))

    def _at(
        self, omega: Array, photon: float, tolerances: Array, mapper: Mapper, samples: bool = False, damping: float = 1
    ) -> Array:
        both, places = np.unique(np.column_stack([omega, omega + photon]), return_inverse=True)
        total = np.zeros(())
        for zone, embedding, spins in self.blocks:
            sigmas = embedding.at(both) + (embedding.causal_changes(both) if samples else np.zeros((1,) * 4))
            levels = [zone.levels(both + self.shift, sigma, damping)[places.reshape(-1, 2)] for sigma in sigmas]
            tasks = [(zone, *task) for each in levels for task in zip(each, tolerances, strict=True)]
            total = total + spins * np.array(mapper(lambda task: task[0].bubble(*task[1:]), tasks))
        return total


def _nodes(panels: Array) -> Array:
    return panels.mean(axis=1, keepdims=True) + np.diff(panels) / 2 * NODES
