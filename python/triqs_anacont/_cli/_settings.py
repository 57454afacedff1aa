"""The options that steer a continuation, and the library call that they stand for."""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from .. import ContinuationWarning, InputError, MaxEnt, Pade, Result, continue_chi, continue_gf, continue_sigma
from .._base.errors import flag
from .._base.types import Array, Kind
from .._calls.parallel.ranks import Ranks
from .._calls.pipeline import on_frequencies
from .._sources import Measurement
from .._text.table import read_npy
from ..archive._stored import read_result

CONTINUATIONS: dict[Kind, Callable[..., Result]] = {"gf": continue_gf, "sigma": continue_sigma, "chi": continue_chi}
KIND_NAMES: dict[Kind, str] = {"gf": "Green's function", "sigma": "self-energy", "chi": "susceptibility"}

# Options that go to the library under their own names, but for the prefix "pade_".
_METHOD_OPTIONS = {"maxent": ("alpha", "blur", "model", "matrix", "fit_position"), "pade": ("pade_points", "eta")}
_SIGMA_OPTIONS = ("static", "via")
_CALL_OPTIONS = ("error", "covariance", "norm", *_SIGMA_OPTIONS)
_OPTIONS = ("window", "points", "grid", "method", *_CALL_OPTIONS, *chain(*_METHOD_OPTIONS.values()))
_POINTS_IN_WINDOW = 2001
DENSE_RATIO = 13
"""A dense grid is ω = s tan t with even steps in t, and s is its reach divided by this. About tan(π/2.1)."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("continuation", "Whatever is not given is chosen from the data.").add_argument
    add("--window", nargs=2, type=_finite, metavar=("MIN", "MAX"), help="range of the real-frequency mesh")
    add("--points", type=int, metavar="N", help=f"size of that mesh (default with --window: {_POINTS_IN_WINDOW})")
    add("--grid", choices=["uniform", "dense"], help="its spacing: even (default), or finest at omega = 0")
    add("--error", type=_finite, metavar="E", help="standard error of each real and each imaginary part")
    add("--covariance", metavar="NPY", help="a .npy file with the covariance matrix, or with the QMC bins")
    add("--norm", type=_finite, metavar="W", help="the spectral weight, which is then imposed")
    add("--static", type=_finite, metavar="S", help="a self-energy's value at infinite frequency")
    add("--via", choices=["direct", "inversion"], help="continue a self-energy itself, or 1/(z + C - Sigma)")
    add("--method", choices=list(_METHOD_OPTIONS), help="default: maxent")
    add = parser.add_argument_group("MaxEnt").add_argument
    add("--alpha", type=_rule_or_number, metavar="A", help="auto, chi2kink, historic, classic, bryan or a number")
    add("--fit-position", type=_finite, metavar="F", help="for chi2kink: 2 to 2.5")
    add("--blur", type=_rule_or_number, metavar="B", help="preblur: auto, own-alpha, a width, or 0")
    add("--model", metavar="M", help="default model: flat, gaussian, or ARCHIVE:PATH of an earlier result")
    add("--matrix", metavar="M", help="posneg, full, or diagonal to leave out the off-diagonal elements")
    add = parser.add_argument_group("Pade").add_argument
    add("--pade-points", type=_count_or_indices, metavar="N", help="a count, or indices such as 0,1,2,4,8")
    add("--eta", type=_finite, help="distance above the real axis")


def from_arguments(arguments: argparse.Namespace, kind: Kind) -> dict[str, Any]:
    """The kind and the options that were given, checked as far as they can be without the data."""
    given = {name: getattr(arguments, name) for name in _OPTIONS}
    settings = {"kind": kind} | {name: value for name, value in given.items() if value is not None}
    for name in _pick(settings, _SIGMA_OPTIONS):
        if kind != "sigma":
            raise InputError(f"--{name} applies to a self-energy, not to a {KIND_NAMES[kind]}")
    for method, names in _METHOD_OPTIONS.items():
        for name in _pick(settings, names):
            if method != settings.get("method", "maxent"):
                raise InputError(f"{flag(name)} applies only to --method {method}")
    if "window" in settings and arguments.window[0] >= arguments.window[1]:
        raise InputError("--window needs MIN below MAX, not {:g} and {:g}".format(*arguments.window))
    if "points" in settings and arguments.points < 2:
        raise InputError(f"--points must be at least 2, not {arguments.points}")
    _method(settings)
    return settings


def call_options(measured: Measurement, settings: dict[str, Any]) -> dict[str, Any]:
    """The call's arguments but for data, mesh and method. Settings take precedence over what the file knows."""
    options = _pick(settings, _CALL_OPTIONS)
    if "covariance" in options:
        options["covariance"] = read_npy(settings["covariance"])
    elif measured.covariance is not None and "error" not in options:
        options["covariance"] = measured.covariance
    elif measured.error is not None:
        options.setdefault("error", measured.error)
    if measured.green is not None and settings.get("via") != "inversion":
        options["green"] = measured.green
    # Padé cannot impose moments, and the user has no way to take those of a file back.
    if measured.moments is not None and settings.get("method") != "pade" and not {"static", "norm"} & settings.keys():
        options["moments"] = measured.moments
    return options


def method_options(settings: dict[str, Any]) -> dict[str, Any]:
    """The arguments of MaxEnt or Pade; an earlier result is still ARCHIVE:PATH."""
    names = _METHOD_OPTIONS[settings.get("method", "maxent")]
    return {key.removeprefix("pade_"): value for key, value in _pick(settings, names).items()}


def has_own_mesh(settings: dict[str, Any]) -> bool:
    return "window" in settings or "points" in settings or settings.get("grid") == "dense"


def continue_with(
    measured: Measurement,
    settings: dict[str, Any],
    workers: int | None,
    ranks: Ranks,
    progress: Callable[[int, int], object] | None = None,
) -> Result:
    """Warnings are left on the result, for the caller to show."""
    with ranks.together():
        options = call_options(measured, settings)
        options |= {"method": _method(settings), "workers": workers, "comm": ranks.comm, "progress": progress}
    mesh = _mesh(settings, *settings["window"]) if "window" in settings else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContinuationWarning)
        result = CONTINUATIONS[settings["kind"]](measured.data, mesh=mesh, **options)
    if mesh is not None or not has_own_mesh(settings):
        return result
    # Only a continuation tells how far the spectrum reaches.
    with ranks.together():
        return on_frequencies(result, _mesh(settings, *result.omega[[0, -1]]), workers)


def _mesh(settings: dict[str, Any], low: float, high: float) -> Array:
    spaced = _dense_grid if settings.get("grid") == "dense" else np.linspace
    return spaced(low, high, settings.get("points", _POINTS_IN_WINDOW))


def _dense_grid(low: float, high: float, points: int) -> Array:
    scale = max(abs(low), abs(high)) / DENSE_RATIO
    mesh = scale * np.tan(np.linspace(np.arctan(low / scale), np.arctan(high / scale), points))
    mesh[[0, -1]] = low, high
    return mesh


def _method(settings: dict[str, Any]) -> MaxEnt | Pade:
    options = method_options(settings)
    if ":" in options.get("model", ""):
        file, _, path = options["model"].rpartition(":")
        options["model"] = read_result(file, path)
    return Pade(**options) if settings.get("method") == "pade" else MaxEnt(**options)


def _count_or_indices(text: str) -> int | list[int]:
    try:
        return [int(word) for word in text.split(",") if word] if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a count nor a list such as 0,1,2,4,8") from None


def _pick(settings: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: settings[name] for name in names if name in settings}


def _finite(text: str) -> float:
    number = _rule_or_number(text)
    if isinstance(number, str) or not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return number


def _rule_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
