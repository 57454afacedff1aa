"""A stored function keeps its values where its inputs now give others, as they do if an earlier version made it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._data.channels import as_matrices
from .._problem.continuation import Continuation, OrbitalSpectra, in_turn
from .._problem.spectrum import cauchy, interpolate
from .._results.function import StoredFunction
from .composite import Composite

_BEYOND = np.geomspace(1e-6, 1e6, 1200)
"""Beyond its mesh the function is tabulated at these multiples of the mesh's reach."""


@dataclass(eq=False, kw_only=True)
class Anchored(Composite):
    """The values on the mesh are the stored ones. Those beyond it, the errors and the samples are of the one part."""

    omega: Array
    tables: tuple[Array, Array]
    """These are the retarded function and the spectrum on `omega`, which is the mesh and its surroundings."""
    excess: Array
    """The stored spectrum exceeds the part's by this. Only that is integrated, since the mesh may be coarse."""

    @classmethod
    def of(cls, present: Continuation, stored: StoredFunction) -> Anchored:
        low, high = stored.omega[[0, -1]]
        steps = max(abs(low), abs(high), *map(abs, present.window)) * _BEYOND
        omega = np.r_[low - steps[::-1], stored.omega, high + steps]
        retarded, spectrum = present.evaluate(omega)
        on_mesh = slice(len(steps), -len(steps))
        retarded[on_mesh], spectrum = as_matrices(stored.retarded), spectrum.astype(stored.spectrum.dtype, copy=False)
        spectrum[on_mesh] = as_matrices(stored.spectrum)
        excess = np.zeros_like(spectrum)
        excess[on_mesh] = spectrum[on_mesh] - present.on_mesh(stored.omega, in_turn)[1]
        own = {"omega": omega, "tables": (retarded, spectrum), "excess": excess, "details": present.details}
        anchored = cls._of([present], lambda arrays: arrays[0], **own)
        for name in {"static", "elastic", "fit"} & stored.report.keys():
            setattr(anchored, name, np.reshape(stored.report[name], getattr(present, name).shape))
        return anchored

    def _arranged(self, answers: list[Array]) -> Array:
        return answers[0]

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        return self._interpolated(self.tables[0], omega), self._interpolated(self.tables[1], omega)

    def above_axis(self, z: Array) -> Array:
        # This is Poisson's formula: the mean of the retarded function over a Lorentzian of width Im z.
        rows = (self.tables[0] - self.static).reshape(len(self.omega), -1).T
        mean = (cauchy(self.omega, rows, z) - cauchy(self.omega, rows, z.conj())) * 1j / (2 * np.pi)
        return mean.reshape(len(z), *self.static.shape) + self.static

    def weight(self, low: float, high: float) -> Array:
        return super().weight(low, high) + self._more_weight(low, high)

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return np.hypot(super().weight_uncertainty(low, high), np.abs(self._more_weight(low, high)))

    def _more_weight(self, low: float, high: float) -> Array:
        omega = np.clip(self.omega, low, high)
        excess = self._interpolated(self.excess, omega)
        return np.tensordot(np.diff(omega), excess[1:] + excess[:-1], 1) / 2

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        return self.parts[0].orbital_spectra()

    def samples(self, count: int, seed: int) -> list[Continuation]:
        return self.parts[0].samples(count, seed)

    def small_changes(self, count: int) -> Callable[[Array], Array]:
        return self.parts[0].small_changes(count)

    def _interpolated(self, table: Array, omega: Array) -> Array:
        return interpolate(self.omega, table.reshape(len(table), -1).T, omega).T.reshape(len(omega), *table.shape[1:])
