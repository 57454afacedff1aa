"""Every kind of file offers this to the command, the window and the readers."""

from __future__ import annotations

import glob
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from .._base.errors import InputError, Option, OptionError, brief, located
from .._base.types import Kind
from .._calls.means import mean_of, mean_of_bins, mean_of_blocks, mean_of_iterations
from .._calls.measurement import Measurement as Measurement
from .._calls.measurement import carrying, of_all
from .._data.functions import AxisData, Legendre, Matsubara, is_real_number, momenta_of
from .lowest import lowest
from .naming import named_kind

AXES, SPINS = ("matsubara", "time", "legendre"), ("up", "down")
MATSUBARA, IMAGINARY_TIME, LEGENDRE, REAL_FREQUENCY = "Matsubara", "imaginary time", "Legendre", "real frequency"


@dataclass(frozen=True)
class Choices:
    """The user says how to read a file, where it does not say so itself."""

    kind: Kind | None = None
    beta: float | None = None
    axis: str | None = None
    columns: str | None = None
    error_file: str | None = None
    iteration: int | None = None
    last: int | None = None
    """So many iterations, up to `iteration`, are averaged."""
    atom: int | None = None
    orbital: int | None = None
    spin: str | None = None
    frequencies: int | None = None
    average: tuple[str, ...] | None = None
    """This is a rule, or for each group the names of its blocks with commas between them."""
    bins: tuple[str, ...] | None = None
    """These are files, or patterns for them."""
    signed: bool | None = None
    """No test for a positive spectrum can then tell the order of the columns, so the usual one is taken."""

    @property
    def statistic(self) -> str:
        return "boson" if self.kind == "chi" else "fermion"

    def given(self) -> dict[str, Any]:
        """Give those that are set, with lists for tuples, as they are stored."""
        return {name: list(v) if isinstance(v, tuple) else v for name, v in asdict(self).items() if v is not None}


@dataclass(frozen=True)
class Item:
    """An item is a function in a file. If it cannot be continued, `problem` says why."""

    path: str
    mesh: str = "unknown"
    beta: float | None = None
    points: int = 0
    shapes: dict[Any, tuple[int, ...]] = field(default_factory=dict)
    """Each block has a target shape. A lone function has the block name None."""
    kind: Kind | None = None
    problem: InputError | None = None
    momenta: int = 0
    owner: str = ""
    """This is `path` up to the name that the user chose in a TRIQS archive: `G_iw` for `G_iw/0` or `G_iw/up`."""
    is_formed: bool = False
    """It is not stored, but made from what is."""

    @classmethod
    def of(cls, path: str, data: AxisData | dict[Any, AxisData], kind: Kind | None) -> Item:
        blocks = data if isinstance(data, dict) else {None: data}
        first, shapes = next(iter(blocks.values())), {name: each.values.shape[1:] for name, each in blocks.items()}
        mesh = (
            MATSUBARA if isinstance(first, Matsubara) else LEGENDRE if isinstance(first, Legendre) else IMAGINARY_TIME
        )
        points = int((first.indices >= 0).sum()) if isinstance(first, Matsubara) else len(first.values)
        if momenta_of(first) is None:
            return cls(path, mesh, first.beta, points, shapes, kind)
        return cls(path, mesh, first.beta, points, {None: first.values.shape[2:]}, kind, None, first.values.shape[1])

    @property
    def name(self) -> str:
        """This is the name that the user chose, without its group."""
        return (self.owner or self.path).rpartition("/")[2]

    @property
    def is_named_sigma(self) -> bool:
        """Its name is that of a self-energy, whatever kind the user has chosen."""
        return named_kind(self.name) == "sigma"

    @property
    def is_real(self) -> bool:
        """It lies on the real axis already."""
        return REAL_FREQUENCY in self.mesh

    @property
    def group(self) -> str:
        return (self.owner or self.path).rpartition("/")[0]

    @property
    def target(self) -> str:
        count = len(self.shapes)
        distinct = ", ".join(dict.fromkeys("x".join(map(str, shape)) or "scalar" for shape in self.shapes.values()))
        return distinct if None in self.shapes else f"{count} block{'s' * (count > 1)}: {distinct}"

    def require_usable(self) -> None:
        if self.problem:
            with located(self.path):
                raise self.problem


class Source(ABC):
    """A source is a file that is read according to `choices`. It is not kept open."""

    FORMAT: ClassVar[str]
    CHOICES: ClassVar[tuple[str, ...]] = ()
    is_archive = True
    """The functions of an archive have paths, and results can be added to it."""
    needs_common_mesh = False
    """Some programs can use the results of one run only if these share their real frequencies."""

    def __init__(self, file: str, choices: Choices) -> None:
        self.file, self.choices = file, choices
        for name in choices.given():
            if name not in ("kind", "frequencies", "average", "bins", "signed", *self.CHOICES):
                raise OptionError(Option(name), f" does not apply to {file}, which is {self.FORMAT}")
        if choices.beta is not None and not (is_real_number(choices.beta) and choices.beta > 0):
            raise OptionError(Option("beta"), f" must be a positive number, not {brief(choices.beta)}")
        for name, count in (("frequencies", choices.frequencies), ("last", choices.last)):
            if count is not None and (not isinstance(count, Integral) or count < 1):
                raise OptionError(Option(name), f" must be a positive integer, not {brief(count)}")
        if choices.bins is not None and choices.error_file is not None:
            raise OptionError("give only one of ", Option("bins"), " and ", Option("error_file"))

    @classmethod
    @abstractmethod
    def recognises(cls, file: str) -> bool:
        """Tell whether the content has this format."""

    @abstractmethod
    def items(self) -> list[Item]:
        """List all that the file holds."""

    @abstractmethod
    def select(self, paths: Sequence[str]) -> list[Item]:
        """Give the items that `paths` name, or else those that a user of this format most likely wants."""

    @cached_property
    def other_bins(self) -> list[str]:
        """These files hold further bins of the same function. A pattern usually matches this file too."""
        files: dict[str, str] = {}
        for name in self.choices.bins or ():
            if not (found := [name] if os.path.exists(name) else sorted(glob.glob(name))):
                raise OptionError(Option("bins"), f": there is no file {brief(name)}")
            for file in found:
                if not os.path.isfile(file):
                    raise OptionError(Option("bins"), f": {file} is not a file")
                files.setdefault(os.path.realpath(file), file)
        files.pop(os.path.realpath(self.file), None)
        if not files and self.choices.bins is not None:
            raise OptionError(Option("bins"), f" needs at least one file besides {self.file}")
        return list(files.values())

    def iterations(self, item: Item) -> list[Item]:
        """List the same function in the iterations that are to be averaged, which end with this one."""
        return [item]

    def load(self, item: Item) -> Measurement:
        measured = self.load_mean(item)
        if self.other_bins:
            others = {file: self._from_bin(file, item) for file in self.other_bins}
            measured = mean_of_bins({self.file: measured} | others)
        if self.choices.average is not None:
            with located(item.path):
                measured = mean_of_blocks(measured, self.choices.average)
        return carrying(measured)

    def load_mean(self, item: Item) -> Measurement:
        """Read what this one file holds, over all the iterations that are wanted."""
        found = {each.path: self.load_alone(each) for each in self.iterations(item)}
        return mean_of_iterations(found) if len(found) > 1 else found[item.path]

    def load_alone(self, item: Item) -> Measurement:
        """Read this one function, without any average."""
        measured = self._read(item)
        return measured if self.choices.frequencies is None else lowest(measured, self.choices.frequencies)

    def _from_bin(self, file: str, item: Item) -> Measurement:
        """Read the counterpart of `item` in another file, in the same way."""
        if not self.recognises(file):
            raise InputError(f"{file} does not match {self.file}: it has another format")
        # The path already names the iteration and the atom. Outside archives, it may hold the file's name.
        source = type(self)(file, replace(self.choices, kind=item.kind, iteration=None, atom=None, bins=None))
        path = item.path if self.is_archive else item.path.replace(Path(self.file).name, Path(file).name, 1)
        with located(file):
            counterpart = source.select([path])[0]
            if counterpart.problem:
                raise counterpart.problem
            return source.load_mean(counterpart)

    def run(self, items: Sequence[Item]) -> Run:
        """Gather what the file says about the DMFT iteration of these self-energies, one for each impurity."""
        if any(item.is_real for item in items):
            return Run()
        measured = [self.load(item) for item in items]
        return Run([each.data for each in measured], of_all(each.green for each in measured))

    def read_real(self, path: str) -> Any:
        """Read the item of this path that lies on the real axis, as `plot.load` does."""
        raise InputError(f"{path} is not on the real axis")

    @abstractmethod
    def _read(self, item: Item) -> Measurement: ...

    @abstractmethod
    def result_path(self, item: Item, method: str) -> str:
        """Say where the result belongs in an archive."""

    def remarks(self, item: Item, method: str, is_uniform: bool) -> list[str]:
        """Say what to know about a result that is stored at `result_path` in this file, on a uniform mesh or not."""
        return []


NO_SIGMA = "none"


@dataclass(frozen=True)
class Inputs:
    """The user says where a lattice's Hamiltonian and Σ are. What is None is found in the files.

    This lies below `lattice`, so that the command can list its options without loading the k sums.
    """

    file: str
    sigma: tuple[str, ...] | None = None
    """Each is FILE, FILE:PATH, a path in `file`, or NO_SIGMA."""
    choices: Choices = field(default_factory=Choices)
    anew: bool = False
    hamiltonian: str | None = None
    shells: Sequence[Sequence[int]] | None = None
    blocks: tuple[tuple[int, ...], ...] | None = None
    mu: float | None = None
    filling: float | None = None
    double_counting: Any = None
    unchecked: bool = False

    @property
    def has_sigma(self) -> bool:
        return self.sigma != (NO_SIGMA,)


class Found(NamedTuple):
    """A value comes with words for the user on where it is from."""

    value: Any
    origin: str


@dataclass(frozen=True, eq=False)
class Run:
    """A DMFT run stored this about an iteration, or None. A function is a list with an entry for each impurity."""

    sigma: list[Any] | None = None
    """Σ(iωₙ) includes its static part."""
    green: list[Any] | None = None
    """The measured G may lie on any imaginary axis."""
    weiss: list[Any] | None = None
    """The solver was given this Weiss field G₀(iωₙ). Its levels are H - μ - Σ_DC."""
    mu: Found | None = None
    double_counting: Found | None = None
    """It has any form that `Lattice.local` takes."""
    dynamic_double_counting: Found | None = None
    """This further part depends on iωₙ. It is a dict of matrix functions by spin for each shell."""
    weiss_mu: float | None = None
    """The Weiss field has this μ, if it was made before `mu` was found."""
    has_fixed_mu: bool = False
    """With a fixed μ the filling is free."""
    moves_double_counting: bool = False
    """The double counting may have been found anew after G was measured."""
    mixes_weiss: bool = False
    """If the Weiss field is mixed with those before it, its levels lag."""


def mean_run(runs: Sequence[Run]) -> Run:
    """Average what all these iterations store. How the run was set up is told by the last."""
    means = {name: mean_of([getattr(run, name) for run in runs]) for name in ("sigma", "green", "weiss", "weiss_mu")}
    for name in ("mu", "double_counting", "dynamic_double_counting"):
        if found := of_all(getattr(run, name) for run in runs):
            origin = f"the mean of {len(runs)} iterations up to {found[-1].origin}"
            means[name] = Found(mean_of([each.value for each in found]), origin)
    return replace(runs[-1], **means)
