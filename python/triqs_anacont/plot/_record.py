"""Live and stored results as the same plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath
from .._data.channels import as_matrices, dagger, hermitian_part, transposed
from .._io.destination import FileName
from .._io.hdf5.encode import RealFrequency
from .._io.hdf5.stored import NEAR_ZERO, StoredResult, only_result, read_with_report
from .._io.naming import file_kind
from .._results.report import as_dict
from .._results.result import Result, outputs_of, settings_of

AnyResult: TypeAlias = Result | StoredResult


@dataclass(frozen=True, eq=False)
class FittedData:
    """The imaginary axis, with each negative frequency averaged into its positive partner as the fit does."""

    axis: str
    points: Array
    data: Array
    fit: Array
    error: Array
    """σ(Re) + iσ(Im) of each element."""
    static: Array


@dataclass(frozen=True, eq=False)
class Record:
    """One block. Arrays end in the axes (k, d, d); what a function without a report lacks is None or empty."""

    path: BlockPath
    kind: str | None
    omega: Array
    retarded: Array
    spectrum: Array
    has_k: bool
    uncertainty: Array | None = None
    measurement: FittedData | None = None
    method: dict[str, Any] = field(default_factory=dict)
    alpha: Array | None = None
    scans: dict[tuple[int, ...], tuple[Array, Array]] = field(default_factory=dict)
    """α and χ² by element."""
    roots: dict[tuple[int, ...], tuple[Array, Array]] = field(default_factory=dict)
    """Poles and zeros by k and element."""
    warnings: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.retarded.shape[-1]

    @property
    def momenta(self) -> int:
        return self.retarded.shape[1]


def load(file: FileName, path: str | None = None) -> StoredResult:
    """Read a stored result, which every plot takes like a live one.

    `path` names a result, one block of it, or any real-frequency Gf; by default the only result in the archive.
    Of what is returned, `blocks` lists the names of the blocks and `[name]` is one of them.

    Examples
    --------
    On a file that `triqs-anacont demo` writes:

    >>> from triqs_anacont import plot
    >>> plot.load("anacont_demo/demo_anacont.h5", "Sigma_w")
    stored result 'Sigma_w'
    """
    return read_with_report(file, only_result(file) if path is None else path)


def records_of(result: AnyResult) -> list[Record]:
    if isinstance(result, Result):
        method = {"method": settings_of(result)}
        return [
            _record(path, o.kind, o.omega, o.retarded, as_matrices(o.spectrum), as_dict(o) | method)
            for path, o in outputs_of(result).items()
        ]
    if not isinstance(result, StoredResult):
        raise InputError(f"a plot needs a Result or what plot.load returns, not {type(result).__name__}")
    named = next(filter(None, map(file_kind, reversed(result.path.split("/")))), None)
    try:
        return [_stored(path, each, result.reports.get(path, {}), named) for path, each in result.functions.items()]
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the report of {result.path} is damaged or belongs to another function: {error}") from None


def _stored(path: BlockPath, function: RealFrequency, report: dict[str, Any], named: str | None) -> Record:
    kind, omega, values = report.get("kind", named), function.omega, as_matrices(function.values)
    spectrum = 1j * (values - dagger(values)) / (2 * np.pi)
    if kind == "chi":
        spectrum = _over_omega(omega, -spectrum, off_axis="eta" in report)
    return _record(path, kind, omega, function.values, spectrum, report)


def _over_omega(omega: Array, values: Array, off_axis: bool) -> Array:
    """values/ω, with the limit at ω = 0 from the neighbours. Off the real axis, the value at ω = 0 is taken off."""
    if off_axis and omega[0] <= 0 <= omega[-1]:
        values = values - np.apply_along_axis(lambda column: np.interp(0, omega, column), 0, values)
    away = np.abs(omega) > NEAR_ZERO * np.ptp(omega)
    if not away.any():
        return np.full_like(values, np.nan)
    return np.apply_along_axis(lambda column: np.interp(omega, omega[away], column[away] / omega[away]), 0, values)


def _record(
    path: BlockPath, kind: str | None, omega: Array, retarded: Array, spectrum: Array, report: dict[str, Any]
) -> Record:
    common = path, kind, omega, as_matrices(retarded), spectrum, retarded.ndim in (2, 4)
    if not report:
        return Record(*common)
    shape = spectrum.shape[1:]
    return Record(
        *common,
        uncertainty=np.reshape(report["uncertainty"], spectrum.shape),
        measurement=None if "lattice" in report else _measurement(report, shape),
        method={} if "lattice" in report else dict(report["method"]),
        alpha=np.reshape(report["alpha"], shape) if "alpha" in report else None,
        scans={tuple(s["element"]): (s["alpha"], s["chi2"]) for s in report.get("scans", []) if len(s["alpha"])},
        roots={(r["batch"], *r["element"]): (r["poles"], r["zeros"]) for r in report.get("roots", [])},
        warnings=list(report["warnings"]),
    )


def _measurement(report: dict[str, Any], shape: tuple[int, ...]) -> FittedData:
    axis, points = report["axis"], np.asarray(report["points"])
    data, fit, error = (np.reshape(report[key], (len(points), *shape)) for key in ("data", "fit", "error"))
    # The report has the errors of the channels, and an off-diagonal element is one channel plus i times another.
    if axis == "frequency":
        other = transposed(error)
        combined = np.hypot(error.real, other.imag) + 1j * np.hypot(error.imag, other.real)
    else:
        above = ~np.tri(shape[-1], dtype=bool)
        real, imaginary = error.real, transposed(error.real)
        combined = np.where(above, real + 1j * imaginary, imaginary + 1j * real)
    error = np.where(np.eye(shape[-1], dtype=bool), error, combined)
    static = np.reshape(report["static"], shape) if "static" in report else np.zeros(shape)
    if axis != "frequency":
        return FittedData(axis, points, hermitian_part(data), fit, error, static)

    positive, first, target, counts = np.unique(np.abs(points), True, True, True)

    def folded(values: Array) -> Array:
        total = np.zeros((len(positive), *shape), complex)
        np.add.at(total, target, np.where(points[:, None, None, None] < 0, dagger(values), values))
        return total / counts[:, None, None, None]

    return FittedData(axis, positive, folded(data), folded(fit), error[first], static)
