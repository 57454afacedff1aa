"""What steers a continuation, and the library call that it stands for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array, Kind
from ..._calls.api import continue_chi, continue_gf, continue_sigma
from ..._calls.inputs import POINTS_IN_WINDOW as POINTS_IN_WINDOW
from ..._calls.limits import MOST_OUTPUT_POINTS
from ..._io.hdf5.stored import read_result
from ..._io.lowest import covariance_for
from ..._io.source import Measurement
from ..._io.tables.text import read_npy
from ..._maxent.method import MaxEnt
from ..._pade.method import Pade
from ..._results.result import Result

Progress = Callable[[int, int], None]
CONTINUATIONS: dict[Kind, Callable[..., Result]] = {"gf": continue_gf, "sigma": continue_sigma, "chi": continue_chi}
KIND_NAMES: dict[Kind, str] = {"gf": "Green's function", "sigma": "self-energy", "chi": "susceptibility"}

# Options that go to the library under their own names, but for the prefix "pade_".
METHOD_OPTIONS = {"maxent": ("alpha", "blur", "model", "matrix", "fit_position"), "pade": ("pade_points", "eta")}
SIGMA_OPTIONS = ("static", "via")
DENSE_RATIO = 13
"""A dense grid is ω = s tan t with even steps in t, and s is its reach divided by this. About tan(π/2.1)."""


@dataclass(frozen=True)
class Settings:
    """How to continue. What is None is chosen from the data. The names are stored with each result."""

    window: tuple[float, float] | None = None
    points: int | None = None
    grid: str | None = None
    method: str | None = None
    error: float | None = None
    covariance: str | None = None
    norm: float | None = None
    static: float | None = None
    via: str | None = None
    alpha: str | float | None = None
    blur: str | float | None = None
    model: str | None = None
    matrix: str | None = None
    fit_position: float | None = None
    pade_points: int | tuple[int, ...] | None = None
    eta: float | None = None

    def given(self, *names: str) -> dict[str, Any]:
        """Those of `names`, or of all, that are set; as they are stored, with lists for tuples."""
        chosen = {name: v for name, v in asdict(self).items() if v is not None and (not names or name in names)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in chosen.items()}

    @property
    def method_name(self) -> str:
        return self.method or "maxent"

    @property
    def has_own_mesh(self) -> bool:
        return self.window is not None or self.points is not None or self.grid == "dense"

    def check(self, kind: Kind) -> None:
        """As far as can be done without the data."""
        for name in self.given(*SIGMA_OPTIONS):
            if kind != "sigma":
                raise OptionError(Option(name), f" applies to a self-energy, not to a {KIND_NAMES[kind]}")
        for method, names in METHOD_OPTIONS.items():
            for name in self.given(*names):
                if method != self.method_name:
                    raise OptionError(Option(name), " applies only to ", Option("method", method))
        if self.window is not None and self.window[0] >= self.window[1]:
            raise OptionError(Option("window"), " needs MIN below MAX, not {:g} and {:g}".format(*self.window))
        if self.points is not None and self.points < 2:
            raise OptionError(Option("points"), f" must be at least 2, not {self.points}")
        if self.points is not None and self.points > MOST_OUTPUT_POINTS:
            raise OptionError(Option("points"), f" is {self.points:,}, but the limit is {MOST_OUTPUT_POINTS:,}")

    def method_options(self) -> dict[str, Any]:
        """The arguments of MaxEnt or Pade; an earlier result is still ARCHIVE:PATH."""
        return {name.removeprefix("pade_"): v for name, v in self.given(*METHOD_OPTIONS[self.method_name]).items()}

    def make_method(self) -> MaxEnt | Pade:
        options = self.method_options()
        if ":" in options.get("model", ""):
            options["model"] = read_result(*options["model"].rsplit(":", 1))
        return Pade(**options) if self.method == "pade" else MaxEnt(**options)

    def call_options(self, measured: Measurement) -> dict[str, Any]:
        """The call's arguments but for data, mesh and method. The data bring what their file knows."""
        options = self.given("error", "covariance", "norm", *SIGMA_OPTIONS)
        if self.covariance is not None:
            options["covariance"] = covariance_for(measured, read_npy(self.covariance))
        return options

    def mesh(self, low: float, high: float) -> Array:
        points = self.points or POINTS_IN_WINDOW
        if self.grid != "dense":
            return np.linspace(low, high, points)
        scale = max(abs(low), abs(high)) / DENSE_RATIO
        mesh = scale * np.tan(np.linspace(np.arctan(low / scale), np.arctan(high / scale), points))
        mesh[[0, -1]] = low, high
        return mesh
