"""What every kind of file offers to a front end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

from .._base.errors import InputError, flag, located
from .._base.types import Kind
from .._data.functions import AxisData, Matsubara
from ..archive._meshes import IMAGINARY_TIME, MATSUBARA
from .dyson_partner import belong_together
from .truncation import lowest_frequencies

AXES = ("matsubara", "time")


@dataclass(frozen=True)
class Choices:
    """How to read a file, where it does not say so itself. The names are those of the command line's options."""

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

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Item:
    """A function in a file. If it cannot be continued, `problem` says why."""

    path: str
    mesh: str = "unknown"
    beta: float | None = None
    points: int = 0
    target: str = ""
    kind: Kind | None = None
    problem: str = ""
    momenta: int = 0

    @classmethod
    def of(cls, path: str, blocks: dict[Any, AxisData], kind: Kind | None) -> Item:
        first = next(iter(blocks.values()))
        target = describe_target({name: data.values.shape[1:] for name, data in blocks.items()})
        if isinstance(first, Matsubara):
            return cls(path, MATSUBARA, first.beta, int((first.indices >= 0).sum()), target, kind)
        return cls(path, IMAGINARY_TIME, first.beta, len(first.values), target, kind)

    def require_usable(self) -> None:
        if self.problem:
            with located(self.path):
                raise InputError(self.problem)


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
    needs_common_mesh = False
    """Whether the results of one run are of use only if they share their real frequencies."""

    def __init__(self, file: str, choices: Choices) -> None:
        self.file, self.choices = file, choices
        for name in choices.given():
            if name not in ("kind", "frequencies", *self.CHOICES):
                raise InputError(f"{flag(name)} does not apply to {file}, which is {self.FORMAT}")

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
        data, error = lowest_frequencies(measured.data, measured.error, count)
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


def describe_target(shapes: dict[Any, tuple[int, ...]]) -> str:
    """A lone function has the block name None."""
    distinct = ", ".join(dict.fromkeys("x".join(map(str, shape)) or "scalar" for shape in shapes.values()))
    return distinct if None in shapes else f"{len(shapes)} block{'s' * (len(shapes) > 1)}: {distinct}"
