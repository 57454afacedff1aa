"""The inputs of a block as plain data, which an archive keeps beside the report, and the way back."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base.types import Array, BlockPath
from .._data.channels import as_matrices, to_channels, to_matrices
from .._data.functions import (
    AxisData,
    ImaginaryTime,
    Legendre,
    Matsubara,
    Momenta,
    as_bins,
    bin_width_of,
    momenta_of,
    on_momenta,
    points_of,
    values_of,
)
from .._data.kernels import Kernel, kernel_of
from .._data.samples import axis_type
from .._problem.block import Block
from .._problem.continuation import Continuation, EarlierResult, Solved, earlier_spectrum
from .._problem.spectrum import interpolate
from .._problem.symmetry import PARTICLE_HOLE, Symmetry
from .._results.function import StoredFunction
from .composite import Composite
from .inputs import blocks_of


def inputs_of(block: Block, model: Any, continuation: Continuation) -> dict[str, Any]:
    """Give what the call knew of the block beside its data. A default `model` is kept on the grids that saw it."""
    momenta = momenta_of(block.data)
    inputs: dict[str, Any] = {
        "error": block.error,
        "deviations": block.deviations,
        "scatter": block.scatter,
        "static": None if block.static is None else to_matrices(block.static),
        "moments": {str(power): to_matrices(value) for power, value in block.moments.items()},
        "signed": block.signed,
        "even": block.symmetry.even,
        "invariant": block.symmetry.invariant,
        "bin_width": bin_width_of(block.data),
        "k_first": momenta is not None and momenta.first,
    }
    if block.green is not None:
        data = block.green.data
        inputs["green"] = {"axis": axis_type(data).name, "beta": data.beta, "statistic": data.statistic}
        inputs["green"] |= {"points": points_of(data), "data": data.values, "bin_width": bin_width_of(data)}
    if callable(model) or isinstance(model, EarlierResult):
        omega = np.unique(np.concatenate(list(_grids(continuation))))
        if isinstance(model, EarlierResult):
            values = earlier_spectrum(model, block.path, omega, kernel_of(block.data))
        else:
            values = values_of(model, omega, "the default model")
        inputs["model"] = None if values is None else {"omega": omega, "values": values}
    return {name: value for name, value in inputs.items() if value is not None}


def _grids(continuation: Continuation) -> Iterator[Array]:
    if isinstance(continuation, Solved):
        yield continuation.problem.support.grid.omega
    for part in continuation.parts if isinstance(continuation, Composite) else ():
        yield from _grids(part)


def block_of(path: BlockPath, function: StoredFunction, paths: Collection[BlockPath]) -> Block:
    """Rebuild the block that a function was continued from. Without its inputs, the report tells most of them."""
    report, inputs = function.report, function.inputs
    data = _data_of(report, inputs.get("bin_width", 0.0), Momenta(function.k_mesh, bool(inputs.get("k_first"))))
    # Without the rest of its matrix, a cross block is a spectrum of either sign.
    is_lone = bool(report.get("cross_block")) and len(paths) == 1
    if not inputs:
        options = {name: report.get("settings", {}).get(name) for name in ("static", "norm")}
        options["error"] = report["error"] if report["noise_source"] == "given" else None
        options["symmetry"] = PARTICLE_HOLE if report.get("symmetry") == PARTICLE_HOLE else None
        options["signed"] = is_lone or report.get("signed")
        return next(blocks_of(data, report["kind"], options, set(), path))
    green = None
    if "green" in inputs:
        own = _data_of(inputs["green"], inputs["green"]["bin_width"], Momenta(None, first=False))
        green = next(blocks_of(own, "gf", {}, set()))
    return Block(
        path,
        data,
        as_matrices(data.values),
        inputs.get("error"),
        inputs.get("deviations"),
        to_channels(inputs["static"]).real if "static" in inputs else None,
        {int(power): to_channels(value).real for power, value in inputs["moments"].items()},
        green,
        bool(inputs["signed"]) or is_lone,
        Symmetry(bool(inputs["even"]), inputs.get("invariant")),
        inputs.get("scatter"),
    )


def _data_of(stored: Mapping[str, Any], bin_width: float, momenta: Momenta) -> AxisData:
    values, points = stored["data"], stored["points"]
    has_k = values.ndim % 2 == 0
    given = values[:, 0] if has_k else values, stored["beta"], stored["statistic"]
    data: AxisData
    if stored["axis"] == "frequency":
        data = Matsubara(*given, np.rint(points * stored["beta"] / np.pi).astype(int) // 2)
    else:
        data = as_bins(ImaginaryTime(*given, points), bin_width) if stored["axis"] == "time" else Legendre(*given)
    return on_momenta(data, values, momenta) if has_k else data


def model_of(functions: Mapping[BlockPath, StoredFunction]) -> Any:
    """Give the default model that the user had given, if any."""
    tables = {path: function.inputs["model"] for path, function in functions.items() if "model" in function.inputs}
    if all(table["values"].ndim == 2 for table in tables.values()):
        return _Tabulated(tables) if tables else None
    omega, first = np.unique(np.concatenate([table["omega"] for table in tables.values()]), return_index=True)
    return partial(np.interp, xp=omega, fp=np.concatenate([table["values"] for table in tables.values()])[first])


@dataclass(frozen=True, eq=False)
class _Tabulated(EarlierResult):
    tables: dict[BlockPath, dict[str, Array]]

    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        table = self.tables.get(path)
        return None if table is None else interpolate(table["omega"], table["values"].T, omega).T
