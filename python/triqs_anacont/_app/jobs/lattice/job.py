"""What `dos` and `bands` are asked for."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from ...._base.errors import Option, OptionError
from ...._io.source import Inputs
from ..settings import Settings

CENTRAL_PLANE = ((-0.5, -0.5, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0))
POINTS_ON_EDGE = 151
POINTS_IN_MAP = 601
"""Frequencies of A(k, ω): about one for each row of pixels."""
_NOT_SETTINGS = ("file", "resolved", "choices", "output", "in_place", "overwrite", "workers")


@dataclass(frozen=True)
class LatticeJob(Inputs):
    """Which spectrum to make of the inputs, and where it goes. What is None is chosen."""

    resolved: bool = False
    """Whether to keep the k points apart."""
    k_mesh: tuple[int, ...] | None = None
    k_path: str | None = None
    cut: float | None = None
    plane: tuple[tuple[float, ...], ...] | None = None
    orbitals: tuple[tuple[int, ...], ...] | None = None
    """Groups to show the weight of; empty for every orbital."""
    eta: float | None = None
    window: tuple[float, float] | None = None
    points: int | None = None
    output: tuple[str, ...] | None = None
    in_place: bool = False
    overwrite: bool = False
    workers: int | None = None

    @property
    def is_cut(self) -> bool:
        return self.cut is not None or self.plane is not None

    def check(self) -> None:
        """As far as can be done without the files."""
        Settings(window=self.window, points=self.points).check("gf")
        if self.eta is not None and self.eta < 0:
            raise OptionError(Option("eta"), f" must not be negative, as {self.eta:g} is")
        for name in ("k_path", "window", "points") if self.is_cut else ():
            if getattr(self, name) is not None:
                raise OptionError(Option(name), " does not apply to a cut, which covers a plane at one frequency")
        if self.resolved and self.k_mesh is not None and not (self.is_cut and len(self.k_mesh) == 1):
            raise OptionError(Option("k_mesh"), " here takes the number of points along each edge of a ", Option("cut"))

    def given(self) -> dict[str, Any]:
        """The settings that are stored with the result."""
        own = {name: v for name, v in asdict(self).items() if name not in _NOT_SETTINGS}
        return self.choices.given() | {name: _listed(v) for name, v in own.items() if v is not None and v is not False}


def _listed(value: Any) -> Any:
    return [_listed(each) for each in value] if isinstance(value, tuple) else value
