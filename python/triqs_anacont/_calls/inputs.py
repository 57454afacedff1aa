"""The arguments of a call, checked and sorted into one record for each block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sized
from typing import Any

import numpy as np

from .._base.brief import brief_list
from .._base.errors import InputError, block_label, located
from .._base.types import Array, BlockName, BlockPath, Kind
from .._data import triqs_objects
from .._data.channels import as_matrices, dagger, to_channels
from .._data.functions import AxisData, Matsubara, increasing_array, numeric_array, require_finite
from .._noise.stated import correlated_errors, error_bars, is_function
from .._problem.block import Block
from .limits import require_moments, require_points, require_shape


def members(value: Any) -> dict[BlockName, Any] | None:
    """The named parts of a container of functions; None if `value` is not one."""
    if isinstance(value, Mapping):
        return dict(value)
    return triqs_objects.blocks(value)


def blocks_of(data: Any, kind: Kind, options: dict[str, Any], path: BlockPath = ()) -> Iterator[Block]:
    """Every function in `data`, with its share of each option: a container is split, anything else holds for all."""
    parts = members(_by_position(data))
    with located(block_label(path)):
        if parts is None:
            block = _block(path, data, kind, options)
        elif not parts:
            raise InputError("the data are empty: there are no blocks")
        else:
            shares = {option: _shares(option, value, list(parts)) for option, value in options.items()}
    if parts is None:
        yield block
        return
    for name, part in parts.items():
        yield from blocks_of(part, kind, {option: shares[option][name] for option in options}, (*path, name))


def _by_position(value: Any) -> Any:
    """A list of functions or of containers as a dict."""
    is_list = isinstance(value, list | tuple) and bool(value)
    if is_list and (is_function(value[0]) or members(_by_position(value[0]))):
        return dict(enumerate(value))
    return value


def elements_of(data: Any) -> int:
    """The number of values at one point, over all blocks, of a function in arrays or a container of such."""
    parts = members(data)
    return data.values[0].size if parts is None else sum(map(elements_of, parts.values()))


def output_frequencies(mesh: Any) -> Array:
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
    if not (largest := np.abs(data.values).max()) <= 1e60:
        require_finite(data.values, "the data")
        raise InputError(f"the data reach {largest:.1e}, which is no physical value in any unit")
    _require_statistic(data, kind)
    matrices = as_matrices(data.values)

    error, covariance = options.get("error"), options.get("covariance")
    if error is not None and covariance is not None:
        raise InputError("give either error or covariance, not both")
    bars, deviations = None if error is None else error_bars(error, data), None
    if covariance is not None:
        bars, deviations = correlated_errors(covariance, data)

    tail = _tail(options, matrices.shape[-1])
    static = tail.pop(0, None)
    if kind != "sigma" and static is not None and static.any():
        raise InputError("moments[0] is the value at infinite frequency, which must be 0 here; the norm is moments[1]")
    if kind != "chi" and 1 in tail and not (np.diagonal(tail[1]) > 0).all():
        raise InputError(f"the norm must be positive, not {np.diagonal(tail[1]).min():g}")
    moments = {order - 1: value for order, value in tail.items()}
    if kind != "sigma":
        return Block(path, data, matrices, bars, deviations, None, moments)
    if static is None and not isinstance(data, Matsubara):
        # Σ(∞) is a delta function in time, which no mesh holds.
        static = np.zeros(matrices.shape[-2:])
    green = None if options.get("green") is None else _green(options["green"], data)
    return Block(path, data, matrices, bars, deviations, static, moments, green)


def _green(value: Any, sigma: AxisData) -> Block:
    with located("green"):
        if not isinstance(sigma, Matsubara):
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
    """The known coefficients of 1/zᵏ, by k."""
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


def _require_statistic(data: AxisData, kind: Kind) -> None:
    if kind == "chi" and data.statistic != "boson":
        raise InputError(
            "continue_chi needs bosonic data, but the statistic is 'fermion'; use continue_gf or continue_sigma, "
            "or pass statistic='boson'"
        )
    if kind != "chi" and data.statistic != "fermion":
        raise InputError(f"continue_{kind} needs fermionic data, but the statistic is 'boson'; use continue_chi")


def _hermitian(value: Any, name: str, size: int) -> Array:
    """The channels of a Hermitian matrix; a number stands for that multiple of the identity."""
    matrix = numeric_array(value, name)
    require_finite(matrix, name)
    if matrix.ndim == 0:
        matrix = matrix * np.eye(size)
    if matrix.shape != (size, size):
        raise InputError(f"{name} must be a number or a {size}×{size} matrix, not of shape {matrix.shape}")
    if np.abs(matrix - dagger(matrix)).max() > 1e-3 * np.abs(matrix).max():
        raise InputError(f"{name} must be Hermitian (real, for a scalar function)")
    return to_channels(matrix).real
