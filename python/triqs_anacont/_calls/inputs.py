"""This module checks the arguments of a call, and sorts them into one record for each block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sized
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError, block_label, brief_list, located
from .._base.types import Array, BlockName, BlockPath, Kind
from .._data import triqs_objects
from .._data.channels import as_matrices, dagger, to_channels, to_matrices
from .._data.from_file import Loaded, facts_of, with_facts
from .._data.functions import (
    AxisData,
    increasing_array,
    is_real_number,
    numeric_array,
    require_finite,
    truth,
)
from .._data.samples import axis_type
from .._noise.given import correlated_errors, error_bars, is_function
from .._problem.block import Block
from .._problem.symmetry import Symmetry
from .._results.report import block_text
from .groups import texts
from .limits import require_moments, require_points, require_room_to_fit, require_shape
from .means import mean_of_blocks
from .measurement import FACTS, Measurement, bins_in, facts_in, joined, split

POINTS_IN_WINDOW = 2001
_LARGEST = 1e60
"""No value is physical beyond this in any unit, and the powers that a fit takes of it would overflow."""
_FEWEST_BINS = 4
"""With fewer, 1/s² has no finite mean, so they cannot weight the points. Their scatter only adds to the noise."""
_ERRORS = {"error", "covariance"}
_RIVALS = {"error": _ERRORS, "covariance": _ERRORS, "scatter": _ERRORS, "moments": {"static", "norm"}, "green": set()}
"""An argument displaces what the file knows under the same name, and under those that say the same thing."""


def members(value: Any) -> dict[BlockName, Any] | None:
    """Return the named parts of a container of functions, or None if `value` is not one."""
    if isinstance(value, Mapping):
        return dict(value)
    return triqs_objects.blocks(value)


def blocks_of(
    data: Any, kind: Kind, options: dict[str, Any], unusable: set[str], root: BlockPath = ()
) -> Iterator[Block]:
    """Yield every function in `data` with its share of each option, once any blocks have been averaged.

    What its file knows fills in for options that were not given, except for those that are `unusable` to the method.
    """
    options, average = {name: value for name, value in options.items() if name != "average"}, options.get("average")
    blocks, shares = {}, {}
    for path, function, given in _functions(data, options, root):
        with located(block_label(path)):
            function, from_file = _taken_from_file(function, kind, given, unusable)
            shares[path] = given | from_file
            blocks[path] = _block(path, function, kind, shares[path])
            require_room_to_fit(blocks[path].data)
    return iter(blocks.values()) if average is None else _averaged(blocks, shares, kind, options, average)


def _functions(data: Any, options: dict[str, Any], path: BlockPath) -> Iterator[tuple[BlockPath, Any, dict[str, Any]]]:
    """Walk through the containers. An option that is a container is split likewise, and any other is shared."""
    data = data.data if isinstance(data, Loaded) else data
    if (parts := members(_by_position(data))) is None:
        yield path, data, options
        return
    with located(block_label(path)):
        if not parts:
            raise InputError("the data are empty: there are no blocks")
        shares = {option: _shares(option, value, list(parts)) for option, value in options.items()}
    for name, part in parts.items():
        yield from _functions(part, {option: shares[option][name] for option in options}, (*path, name))


def _averaged(
    blocks: dict[BlockPath, Block], shares: dict[BlockPath, Any], kind: Kind, options: dict[str, Any], average: Any
) -> Iterator[Block]:
    """Errors that were given once for all blocks describe the mean. All else that is known of them is averaged."""
    measured, of_mean = {}, {}
    for path, block in blocks.items():
        share, tail = shares[path], _tail(shares[path], block.matrices.shape[-1])
        if any(share.get(name) is options.get(name) is not None for name in _ERRORS):
            of_mean = {name: options.get(name) for name in _ERRORS}
        known: dict[str, Any] = {name: _as_arrays(share.get(name)) for name in FACTS if name not in of_mean}
        known["moments"] = [to_matrices(tail[k]) if k in tail else None for k in range(max(tail, default=-1) + 1)]
        measured[path] = Measurement(block.data, kind, **known)
    whole = mean_of_blocks(joined(Measurement(None, kind), measured), texts(average, "average"))
    for path, mean in split(whole).items():
        known = shares[path] | facts_in(mean) | {"static": None, "norm": None} | of_mean
        with located(block_label(path)):
            block = _block(path, with_facts(mean.data, facts_of(blocks[path].data)), kind, known)
        findings = [each for each in whole.findings if block_text(path) in each.values["names"]]
        yield replace(block, findings=(*block.findings, *findings))


def _as_arrays(value: Any) -> Any:
    """Turn a Gf, or each in a list of bins, into the array class of its axis."""
    if isinstance(value, list | tuple):
        return [_as_arrays(each) for each in value]
    return triqs_objects.axis_data(value) if triqs_objects.is_gf(value) else value


def _taken_from_file(data: Any, kind: Kind, options: dict[str, Any], unusable: set[str]) -> tuple[Any, dict[str, Any]]:
    """Return the facts from the data's file that apply to this call, and the data with only those attached."""
    if not isinstance(data, AxisData):
        return data, {}
    if (facts := facts_of(data)) is None:
        return with_facts(data, None), {}
    barred = unusable | {name for name, value in options.items() if value is not None}
    barred |= set() if facts.kind == kind else {"moments", "green"}
    taken = {name: value for name, value in facts.options.items() if not barred & {name, *_RIVALS[name]}}
    return with_facts(data, replace(facts, options=taken)), taken


def _by_position(value: Any) -> Any:
    """Turn a list of functions or of containers into a dict."""
    is_list = isinstance(value, list | tuple) and bool(value)
    if is_list and (is_function(value[0]) or isinstance(value[0], Loaded) or members(_by_position(value[0]))):
        return dict(enumerate(value))
    return value


def elements_of(data: Any) -> int:
    """Count the values at one point, over all blocks, of a function in arrays or a container of such."""
    parts = members(data)
    return data.values[0].size if parts is None else sum(map(elements_of, parts.values()))


def output_frequencies(mesh: Any) -> Array:
    """A tuple (low, high) or (low, high, count) is a window. Anything else lists its frequencies."""
    if isinstance(mesh, tuple) and len(mesh) in (2, 3) and all(map(is_real_number, mesh)):
        low, high, count = (*mesh, POINTS_IN_WINDOW)[:3]
        if count >= 2 and float(count).is_integer():
            require_points(int(count))
            if not -_LARGEST < low < high < _LARGEST:
                raise InputError(f"a window as mesh needs finite ends with low < high, not {low:g} and {high:g}")
            mesh = np.linspace(low, high, int(count))
    if isinstance(mesh, Sized) and getattr(mesh, "ndim", None) != 0:
        require_points(len(mesh))
    return increasing_array(triqs_objects.real_frequencies(mesh) if triqs_objects.is_mesh(mesh) else mesh, "mesh")


def _shares(option: str, value: Any, names: list[BlockName]) -> dict[BlockName, Any]:
    if option == "covariance" and isinstance(value, list | tuple) and value and members(value[0]) is not None:
        bins = [_shares(option, each, names) for each in value]
        return {name: [each[name] for each in bins] for name in names}
    parts = members(value if option == "covariance" else _by_position(value))
    if parts is None:
        return dict.fromkeys(names, value)
    if set(parts) != set(names):
        given = f"{option} is given for the blocks {brief_list(list(parts))}"
        raise InputError(f"{given}, but the data have {brief_list(names)}")
    return parts


def _block(path: BlockPath, data: Any, kind: Kind, options: dict[str, Any]) -> Block:
    for option, value in options.items():
        if value is not None and members(value) is not None:
            raise InputError(f"{option} is given by block, but the data are a single function")
    if triqs_objects.is_gf(data):
        data = triqs_objects.axis_data(data)
    if not isinstance(data, AxisData):
        raise InputError(
            f"cannot continue a {type(data).__name__}; accepted are a TRIQS Gf, BlockGf or Block2Gf, "
            "Matsubara(values, beta), ImaginaryTime(values, beta), Legendre(values, beta), and dicts or lists of these"
        )
    require_shape(data.values.shape[1:])
    _require_physical(data.values, "the data")
    _require_statistic(data, kind)
    matrices = as_matrices(data.values)

    error, covariance = options.get("error"), options.get("covariance")
    if error is not None and covariance is not None:
        raise InputError("give either error or covariance, not both")
    bars, deviations = None if error is None else error_bars(error, data), None
    if covariance is not None:
        bars, deviations = correlated_errors(covariance, data)
    for noise in (bars, deviations):
        if noise is not None:
            _require_physical(noise, "error" if covariance is None else "the root of covariance", is_divisor=True)
    scatter = None if options.get("scatter") is None else np.array([as_matrices(each) for each in options["scatter"]])
    if deviations is not None and len(deviations) < _FEWEST_BINS and bins_in(_as_arrays(covariance), data) is not None:
        scatter, deviations = deviations * np.sqrt(len(deviations) * (len(deviations) - 1)), None

    tail = _tail(options, matrices.shape[-1])
    static = tail.pop(0, None)
    if kind == "gf" and static is not None and static.any():
        raise InputError("moments[0] is the value at infinite frequency, which must be 0 here; the norm is moments[1]")
    signed = options.get("signed") is not None and truth(options["signed"], "signed")
    if kind != "chi" and not signed and 1 in tail and not (np.diagonal(tail[1]) > 0).all():
        raise InputError(f"the norm must be positive, not {np.diagonal(tail[1]).min():g}")
    if 1 in tail:
        _require_physical(tail[1], "the norm", is_divisor=True)
    moments = {order - 1: value for order, value in tail.items()}
    if kind == "gf":
        static = None
    elif kind == "sigma" and static is None and not axis_type(data).is_analytic:
        # Σ(∞) is a delta function in time, which no mesh holds.
        static = np.zeros(matrices.shape[-2:])
    green = None if options.get("green") is None else _green(options["green"], data)
    symmetry = Symmetry.of(options.get("symmetry"), matrices.shape[-1])
    findings = facts.findings if (facts := facts_of(data)) else ()
    return Block(path, data, matrices, bars, deviations, static, moments, green, signed, symmetry, scatter, findings)


def _green(value: Any, sigma: AxisData) -> Block:
    with located("green"):
        if not axis_type(sigma).is_analytic:
            raise InputError("Dyson's equation holds on Matsubara frequencies, but the self-energy is not on them")
        green = _block((), value, "gf", {})
        if not np.isclose(green.data.beta, sigma.beta, rtol=1e-6):
            raise InputError(f"it has β = {green.data.beta:g}, but the self-energy {sigma.beta:g}")
        if green.matrices.shape[1:] != as_matrices(sigma.values).shape[1:]:
            shapes = green.data.values.shape[1:], sigma.values.shape[1:]
            raise InputError("its values have the shape {}, but those of the self-energy {}".format(*shapes))
        if not np.einsum("nbii->nbi", green.matrices).any(axis=0).all():
            raise InputError("a diagonal element is zero everywhere, so this G cannot have been inverted")
    return green


def _tail(options: dict[str, Any], size: int) -> dict[int, Array]:
    """Return the known coefficients of 1/zᵏ, by k."""
    tail = {}
    if options.get("moments") is not None:
        moments = options["moments"]
        if not isinstance(moments, list | tuple | np.ndarray) or getattr(moments, "ndim", 1) not in (1, 3):
            raise InputError("moments must be a list of the coefficients of 1, 1/z, 1/z², ...: numbers or matrices")
        require_moments(len(moments))
        tail = {k: _hermitian(value, f"moments[{k}]", size) for k, value in enumerate(moments) if value is not None}
    for order, name in enumerate(("static", "norm")):
        if options.get(name) is not None:
            if order in tail:
                raise InputError(f"{name} and moments[{order}] are the same thing; give only one")
            tail[order] = _hermitian(options[name], name, size)
    return tail


def _require_physical(array: Array, name: str, is_divisor: bool = False) -> None:
    largest = np.abs(array).max(initial=0)
    if not largest <= _LARGEST or (is_divisor and 0 < largest < 1 / _LARGEST):
        require_finite(array, name)
        raise InputError(f"{largest:.1e} in {name} is no physical value in any unit")


def _require_statistic(data: AxisData, kind: Kind) -> None:
    if kind == "chi" and data.statistic != "boson":
        raise InputError(
            "continue_chi needs bosonic data, but these lie on a fermionic mesh; use continue_gf or continue_sigma, "
            "or build a susceptibility on a bosonic one: a TRIQS mesh with 'Boson', or Matsubara(values, beta, 'boson')"
        )
    if kind != "chi" and data.statistic != "fermion":
        raise InputError(f"continue_{kind} needs fermionic data, but the statistic is 'boson'; use continue_chi")


def _hermitian(value: Any, name: str, size: int) -> Array:
    """Return the channels of a Hermitian matrix. A number stands for that multiple of the identity."""
    matrix = numeric_array(value, name)
    _require_physical(matrix, name)
    if matrix.ndim == 0:
        matrix = matrix * np.eye(size)
    elif matrix.shape == (size**0.5,) * 4:
        matrix = as_matrices(matrix[None])[0, 0]
    if matrix.shape != (size, size):
        raise InputError(f"{name} must be a number or a {size}×{size} matrix, not of shape {matrix.shape}")
    if np.abs(matrix - dagger(matrix)).max() > 1e-3 * np.abs(matrix).max():
        raise InputError(f"{name} must be Hermitian (real, for a scalar function)")
    return to_channels(matrix).real
