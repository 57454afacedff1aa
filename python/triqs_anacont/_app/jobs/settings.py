"""The settings of a job are checked here, and turned into the arguments of a library call."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array, Kind
from ..._calls.api import continue_chi, continue_gf, continue_sigma
from ..._calls.inputs import POINTS_IN_WINDOW
from ..._calls.limits import MOST_OUTPUT_POINTS
from ..._io.hdf5.stored import read_result
from ..._io.lowest import covariance_for
from ..._io.source import Measurement
from ..._io.tables.text import read_npy
from ..._maxent.method import MaxEnt
from ..._pade.method import Pade
from ..._results.result import Result
from ..options import CALL, CONTINUING, LATTICE, MAXENT_CALL, OF_METHOD, names

Progress = Callable[[int, int], None]
CONTINUATIONS: dict[Kind, Callable[..., Result]] = {"gf": continue_gf, "sigma": continue_sigma, "chi": continue_chi}
KIND_NAMES: dict[Kind, str] = {"gf": "Green's function", "sigma": "self-energy", "chi": "susceptibility"}

DENSE_RATIO = 13
"""A dense grid is ω = s tan t with even steps in t, and s is its reach divided by this, which is about tan(π/2.1)."""


_NAMES = names(*CONTINUING, *LATTICE)


class Settings(SimpleNamespace):
    """Each option of the table is an attribute. One that is not given is None, and is chosen from the data."""

    def __init__(self, **given: Any) -> None:
        super().__init__(**{name: given[name] for name in sorted(given, key=_NAMES.index)})

    def __getattr__(self, name: str) -> Any:
        if name not in _NAMES:
            raise AttributeError(name)
        return None

    def given(self, *only: str) -> dict[str, Any]:
        """Return all that are given, or `only` some, in the form in which they are stored with a result."""
        return {name: as_stored(value) for name, value in vars(self).items() if not only or name in only}

    @property
    def method_name(self) -> str:
        return self.method or "maxent"

    @property
    def has_own_mesh(self) -> bool:
        return self.window is not None or self.points is not None or self.grid == "dense"

    def check(self, kind: Kind) -> None:
        """Refuse what does not apply to this kind of function, or to the method."""
        for row in CONTINUING:
            if row.name in vars(self) and kind not in row.kinds:
                allowed = " or a ".join(KIND_NAMES[each] for each in row.kinds)
                cause = f" applies to a {allowed}, not to a {KIND_NAMES[kind]}"
                raise OptionError(Option(row.name), cause)
        for method, rows in OF_METHOD.items():
            for name in self.given(*names(*rows)):
                if method != self.method_name:
                    raise OptionError(Option(name), " applies only to ", Option("method", method))
        self.check_mesh()

    def check_mesh(self) -> None:
        if self.window is not None and self.window[0] >= self.window[1]:
            raise OptionError(Option("window"), " needs MIN below MAX, not {:g} and {:g}".format(*self.window))
        if self.points is not None and self.points < 2:
            raise OptionError(Option("points"), f" must be at least 2, not {self.points}")
        if self.points is not None and self.points > MOST_OUTPUT_POINTS:
            raise OptionError(Option("points"), f" is {self.points:,}, but the limit is {MOST_OUTPUT_POINTS:,}")

    def method_options(self) -> dict[str, Any]:
        """Return the arguments of MaxEnt or Pade. A default model from an earlier result is still ARCHIVE:PATH."""
        given = self.given(*names(*OF_METHOD[self.method_name]))
        return {name.removeprefix("pade_"): value for name, value in given.items()}

    def make_method(self) -> MaxEnt | Pade:
        options = self.method_options()
        if ":" in options.get("model", ""):
            options["model"] = read_result(*options["model"].rsplit(":", 1))
        return Pade(**options) if self.method == "pade" else MaxEnt(**options)

    def call_options(self, measured: Measurement) -> dict[str, Any]:
        """Return the arguments of `continue_*` other than the data, the mesh and the method."""
        options = self.given(*names(*CALL, *MAXENT_CALL))
        if self.covariance is not None:
            options["covariance"] = covariance_for(measured, read_npy(self.covariance))
        if self.symmetry is not None and self.symmetry.endswith(".npy"):
            options["symmetry"] = read_npy(self.symmetry)
        return options

    def mesh(self, low: float, high: float) -> Array:
        points = self.points or POINTS_IN_WINDOW
        if self.grid != "dense":
            return np.linspace(low, high, points)
        scale = max(abs(low), abs(high)) / DENSE_RATIO
        mesh = scale * np.tan(np.linspace(np.arctan(low / scale), np.arctan(high / scale), points))
        mesh[[0, -1]] = low, high
        return mesh


def as_stored(value: Any) -> Any:
    """Turn tuples into lists, at any depth."""
    return [as_stored(each) for each in value] if isinstance(value, tuple) else value
