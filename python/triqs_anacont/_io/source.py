"""What every kind of file offers to a front end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from .._base.errors import InputError, Option, OptionError, located
from .._base.types import Kind
from .._data.functions import AxisData, Legendre, Matsubara
from .dyson_partner import belong_together

AXES, SPINS = ("matsubara", "time", "legendre"), ("up", "down")
MATSUBARA, IMAGINARY_TIME, LEGENDRE, REAL_FREQUENCY = "Matsubara", "imaginary time", "Legendre", "real frequency"


@dataclass(frozen=True)
class Choices:
    """How to read a file, where it does not say so itself."""

    kind: Kind | None = None
    beta: float | None = None
    axis: str | None = None
    columns: str | None = None
    error_file: str | None = None
    iteration: int | None = None
    atom: int | None = None
    orbital: int | None = None
    spin: str | None = None
    frequencies: int | None = None

    @property
    def statistic(self) -> str:
        return "boson" if self.kind == "chi" else "fermion"

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Item:
    """A function in a file. If it cannot be continued, `problem` says why."""

    path: str
    mesh: str = "unknown"
    beta: float | None = None
    points: int = 0
    shapes: dict[Any, tuple[int, ...]] = field(default_factory=dict)
    """The target shape of each block. A lone function has the block name None."""
    kind: Kind | None = None
    problem: InputError | None = None
    momenta: int = 0
    owner: str = ""
    """In a TRIQS archive, the part of `path` up to the name the user chose: `G_iw` for `G_iw/0` or `G_iw/up`."""

    @classmethod
    def of(cls, path: str, blocks: dict[Any, AxisData], kind: Kind | None) -> Item:
        first = next(iter(blocks.values()))
        shapes = {name: data.values.shape[1:] for name, data in blocks.items()}
        if isinstance(first, Matsubara):
            return cls(path, MATSUBARA, first.beta, int((first.indices >= 0).sum()), shapes, kind)
        mesh = LEGENDRE if isinstance(first, Legendre) else IMAGINARY_TIME
        return cls(path, mesh, first.beta, len(first.values), shapes, kind)

    @property
    def target(self) -> str:
        count = len(self.shapes)
        distinct = ", ".join(dict.fromkeys("x".join(map(str, shape)) or "scalar" for shape in self.shapes.values()))
        return distinct if None in self.shapes else f"{count} block{'s' * (count > 1)}: {distinct}"

    def require_usable(self) -> None:
        if self.problem:
            with located(self.path):
                raise self.problem


@dataclass(frozen=True)
class Measurement:
    """A function and what its file knows about it, as the continue functions take them, with `notes` on both."""

    data: Any
    kind: Kind | None
    error: Any = None
    moments: Any = None
    notes: list[str] = field(default_factory=list)
    covariance: Any = None
    """In place of `error`, which holds its diagonal."""
    green: Any = None


class Source(ABC):
    """A file, read according to `choices`. It is not kept open."""

    FORMAT: ClassVar[str]
    CHOICES: ClassVar[tuple[str, ...]] = ()
    is_archive = True
    """Whether its functions have paths, and results can be added to it."""
    needs_common_mesh = False
    """Whether the results of one run are of use only if they share their real frequencies."""

    def __init__(self, file: str, choices: Choices) -> None:
        self.file, self.choices = file, choices
        for name in choices.given():
            if name not in ("kind", "frequencies", *self.CHOICES):
                raise OptionError(Option(name), f" does not apply to {file}, which is {self.FORMAT}")

    @classmethod
    @abstractmethod
    def recognises(cls, file: str) -> bool:
        """Whether the content has this format."""

    @abstractmethod
    def items(self) -> list[Item]:
        """All that the file holds."""

    @abstractmethod
    def select(self, paths: Sequence[str]) -> list[Item]:
        """The items that `paths` name; without paths, those that a user of this format most likely wants."""

    def load(self, item: Item) -> Measurement:
        measured = self._read(item)
        if measured.kind == "sigma":
            measured = self._with_green(item, measured)
        if self.choices.frequencies is None:
            return measured
        count = self.choices.frequencies
        data, error = _lowest(measured.data, measured.error, count)
        covariance = measured.covariance and {name: c[:count, :, :count] for name, c in measured.covariance.items()}
        return replace(measured, data=data, error=error, covariance=covariance)

    def _with_green(self, item: Item, measured: Measurement) -> Measurement:
        for path, green in self._partners(item):
            if belong_together(measured.data, green):
                note = f"Found {path} beside it: the G through which Dyson's equation passed the noise on"
                return replace(measured, green=green, notes=[note, *measured.notes])
        return measured

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        """The paths and data of what may be the G of this self-energy, likeliest first."""
        return iter(())

    @abstractmethod
    def _read(self, item: Item) -> Measurement: ...

    @abstractmethod
    def result_path(self, item: Item, method: str) -> str:
        """Where the result belongs in an archive."""

    def remarks(self, item: Item, method: str) -> list[str]:
        """What to know about a result that is stored at `result_path` in this file."""
        return []


def _lowest(data: Any, error: Any, count: int) -> tuple[Any, Any]:
    """The data and their error bars at the `count` lowest |ωₙ|, or at all if there are no more."""
    if not isinstance(count, int | np.integer) or count < 1:
        raise OptionError(Option("frequencies"), f" must be a positive integer, not {count!r}")
    if isinstance(data, dict):
        cut = {name: _lowest(block, error and error[name], count) for name, block in data.items()}
        return {name: pair[0] for name, pair in cut.items()}, error and {name: pair[1] for name, pair in cut.items()}
    if not isinstance(data, Matsubara):
        raise OptionError(Option("frequencies"), " applies only to data on Matsubara frequencies")
    distance = np.abs(data.frequencies)
    kept = distance <= np.unique(distance)[:count][-1]
    if np.ndim(error):
        if len(error) != len(kept):
            raise InputError(f"there are {len(error)} error bars for {len(kept)} frequencies")
        error = error[kept]
    lowest = copy(data)
    lowest.values, lowest.indices = data.values[kept], data.indices[kept]
    return lowest, error
