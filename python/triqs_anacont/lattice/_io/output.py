"""Write a lattice's spectrum as a TRIQS object with its report, transport as plain arrays, and either as text."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import h5py
import numpy as np

from ..._base.errors import Option, OptionError, located
from ..._base.types import Array
from ..._io.atomic import has_content
from ..._io.destination import TEXT, Destination, FileName
from ..._io.hdf5.encode import Blocks, RealFrequency
from ..._io.hdf5.files import reading
from ..._io.hdf5.nodes import child
from ..._io.hdf5.write import VERSIONS, Record, check_destination, with_reports, write_objects, write_results
from ..._io.saving import checked_file, checked_path, save_in_open_archive, worded_for_python
from ..._io.tables.write import write_table
from .._result import LatticeSpectrum, is_local, model_of, over_spins
from .._transport import Transport

MARGIN = 0.1
UNITS = {"conductivity": "S/cm", "resistivity": "microohm cm", "seebeck": "microvolt/K", "thermal": "W/(m K)"}
_RENAME = "choose another ", Option("name")


def by_spin(value: Any) -> dict[str, Array]:
    """Up comes before down. A spectrum without spin blocks has the one name ""."""
    return dict(sorted(value.items(), reverse=True)) if isinstance(value, dict) else {"": value}


def by_orbital(value: Any, spectrum: LatticeSpectrum) -> dict[str, Array]:
    """Give the diagonal of one of the spectrum's arrays by spin, with the shape (ω[, k], orbital)."""
    leading = next(iter(by_spin(spectrum.total).values())).ndim
    return {
        spin: np.einsum("...ii->...i", each) if each.ndim == leading + 2 else each.reshape(*each.shape[:leading], -1)
        for spin, each in by_spin(value).items()
    }


def weighty_range(omega: Array, values: Array, left_out: float) -> tuple[float, float]:
    """Give the range that holds ω = 0 and all but the share `left_out` of the weight on each side, with a margin."""
    weight = np.cumsum(np.abs(values) * np.gradient(omega)) if len(omega) > 1 else np.zeros(1)
    if not weight[-1] > 0:
        return float(omega[0]), float(omega[-1])
    low, high = np.interp([left_out, 1 - left_out], weight / weight[-1], omega).tolist()
    low, high = min(low, 0), max(high, 0)
    margin = MARGIN * (high - low)
    return float(max(low - margin, omega[0])), float(min(high + margin, omega[-1]))


def record_of(spectrum: LatticeSpectrum, facts: Mapping[str, Any]) -> Record:
    """Give G with its report. Whole matrices at each k can take gigabytes, so there each orbital is a scalar block."""
    retarded, uncertainty = by_spin(spectrum.retarded), by_spin(spectrum.uncertainty)
    common: dict[str, Any] = {"kind": "gf", "lattice": spectrum.report, "warnings": spectrum.warnings}
    report = common | dict(zip(("total", "total_uncertainty"), over_spins(spectrum), strict=True))
    if not is_local(spectrum):
        retarded, uncertainty = (
            {
                f"{spin or 'orbital'}_{orbital}": values[..., orbital]
                for spin, values in by_orbital(array, spectrum).items()
                for orbital in range(values.shape[-1])
            }
            for array in (retarded, uncertainty)
        )
        report["bare_bands"] = model_of(spectrum).energies - spectrum.report["mu"]
        if (path := model_of(spectrum).path) is not None:
            report |= {"distances": path.distances, "names": [[at, name] for at, name in path.names.items()]}
    report |= facts
    if len(by_spin(spectrum.total)) > 1:
        report |= {"total_by_spin": spectrum.total, "total_uncertainty_by_spin": spectrum.total_uncertainty}
    functions = {name: RealFrequency(spectrum.omega, values) for name, values in retarded.items()}
    if "" in functions:
        return functions[""], report | {"uncertainty": uncertainty[""]}
    blocks = [{"name": name, "uncertainty": uncertainty[name], **common} for name in functions]
    return Blocks(dict(functions.items())), report | {"blocks": blocks}


def table_of(spectrum: LatticeSpectrum, k_points: Array | None = None, orbitals: bool = True) -> dict[str, Array]:
    """Give a row for each ω, or for each k and ω with ω running fastest. `k_points` are those of a cut."""
    table, model = dict(zip(("A", "error"), over_spins(spectrum), strict=True)), model_of(spectrum)
    if len(totals := by_spin(spectrum.total)) > 1:
        for spin, total in totals.items():
            table |= {f"A {spin}": total, f"error {spin}": spectrum.total_uncertainty[spin]}
    if orbitals or is_local(spectrum):
        errors = by_orbital(spectrum.uncertainty, spectrum)
        for spin, values in by_orbital(spectrum.spectrum, spectrum).items():
            for orbital in range(values.shape[-1]):
                name = f"{spin} [{orbital}]".lstrip()
                table |= {f"A {name}": values[..., orbital].real, f"error {name}": errors[spin][..., orbital].real}
    if is_local(spectrum):
        return {"omega": spectrum.omega} | table
    if k_points is not None:
        places = {f"k{axis + 1}": k_points[:, axis] for axis in range(3)}
    else:
        places = {"k": np.arange(len(model.weights), dtype=float) if model.path is None else model.path.distances}
    columns = places | {"omega": spectrum.omega[:, None]} | table
    return {label: np.broadcast_to(column, table["A"].shape).T for label, column in columns.items()}


def check_group(file: Destination, path: str, overwrite: bool) -> None:
    """Raise now what writing would raise. Only earlier transport coefficients are ever replaced."""
    if has_content(file):
        with reading(file) as root, located(str(file)):
            node = child(root, path)
            if path in root and not (isinstance(node, h5py.Group) and {"format_version", *UNITS} <= set(node)):
                raise OptionError(f"{path} exists and holds something else, so it is never replaced; ", *_RENAME)
            if path in root and not overwrite:
                raise OptionError(f"{path} exists; replace it with ", Option("overwrite"), ", or ", *_RENAME)
    # The group and those above it must be able to take a new member.
    check_destination(file, [f"{path}/tensors"], overwrite)


def write(result: Any, file: Destination, path: str, facts: Mapping[str, Any], overwrite: bool, **columns: Any) -> None:
    """Write a spectrum or transport tensors. `path` applies to an archive, and the `columns` of `table_of` to text."""
    if isinstance(result, Transport) and file.format == TEXT:
        stored = _tensors(result, facts)
        values, errors = stored.pop("conductivity"), stored.pop("conductivity_uncertainty")
        table = {"Omega": stored.pop("frequencies")}
        for i, j in np.ndindex(3, 3):
            axes = "xyz"[i] + "xyz"[j]
            table |= {f"sigma {axes}": values[:, i, j], f"error {axes}": errors[:, i, j]}
        write_table(file, table, stored, overwrite)
    elif isinstance(result, Transport):
        write_objects(file, {path: _tensors(result, facts) | VERSIONS}, partial(check_group, file, path, overwrite))
    elif file.format == TEXT:
        write_table(file, table_of(result, **columns), {**facts, "warnings": result.warnings}, overwrite)
    else:
        write_results(file, {path: record_of(result, facts)}, overwrite)


def _tensors(result: Transport, facts: Mapping[str, Any]) -> dict[str, Any]:
    arrays = {key: getattr(result, key) for name in UNITS for key in (name, f"{name}_uncertainty")}
    return {
        **result.report,
        **facts,
        "units": {"frequencies": "eV", **UNITS},
        **arrays,
        "frequencies": result.frequencies,
    }


def _name(result: Any) -> str:
    return "transport" if isinstance(result, Transport) else "G_loc_w" if is_local(result) else "G_k_w"


def in_open_archive(result: Any, group: Any, name: str) -> None:
    if isinstance(result, Transport):
        return save_in_open_archive(_tensors(result, {}) | VERSIONS, group, name)
    return save_in_open_archive(with_reports({_name(result): record_of(result, {})}), group, name)


def save(result: Any, file: FileName, name: str | None, overwrite: bool) -> None:
    file = checked_file(file, name, overwrite)
    with worded_for_python():
        write(result, file, checked_path(_name(result) if name is None else name), {}, overwrite)
