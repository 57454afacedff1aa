"""A lattice job holds what `dos`, `bands` or `transport` is asked for."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from ...._base.errors import Option, OptionError
from ...._io.source import Inputs
from ....lattice._io.k_points import Plane
from ....lattice._setup import require_one_of
from ...options import POINTS_ON_EDGE
from ..settings import Settings, as_stored

_CENTRAL_PLANE = ((-0.5, -0.5, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


@dataclass(frozen=True)
class LatticeJob(Inputs):
    """A job says which spectrum to make of its inputs, and where that goes."""

    command: str = "dos"
    settings: Settings = field(default_factory=Settings)
    output: tuple[str, ...] | None = None
    in_place: bool = False
    overwrite: bool = False
    workers: int | None = None

    @property
    def resolved(self) -> bool:
        """The spectrum keeps the k points apart."""
        return self.command == "bands"

    @property
    def plane(self) -> Plane | None:
        """Only a cut at one frequency has a plane."""
        if not self.settings.given("cut", "plane"):
            return None
        origin, first, second = self.settings.plane or _CENTRAL_PLANE
        return Plane(origin, first, second, *(self.settings.k_mesh or [POINTS_ON_EDGE]))

    def check(self) -> None:
        """Refuse what is wrong whatever the files hold."""
        self.settings.check_mesh()
        require_one_of(self.mu, self.filling)
        eta, k_mesh = self.settings.eta, self.settings.k_mesh
        if eta is not None and eta < 0:
            raise OptionError(Option("eta"), f" must not be negative, as {eta:g} is")
        for name in self.settings.given("k_path", "window", "points") if self.plane else ():
            raise OptionError(Option(name), " does not apply to a cut, which covers a plane at one frequency")
        if self.resolved and k_mesh is not None and not self.plane:
            raise OptionError(Option("k_mesh"), " here takes the number of points along each edge of a ", Option("cut"))

    def given(self) -> dict[str, Any]:
        """Return the options that are stored with the result."""
        inputs = {
            each.name: getattr(self, each.name) for each in fields(Inputs) if each.name not in ("file", "choices")
        }
        stated = {name: as_stored(value) for name, value in inputs.items() if value is not None and value is not False}
        return self.choices.given() | stated | self.settings.given()
