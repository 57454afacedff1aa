"""Write transport coefficients as a group of plain arrays, or as columns of text."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from ..._base.errors import Option, OptionError, located
from ..._base.version import __version__
from ..._io.atomic import has_content
from ..._io.destination import TEXT, Destination, FileName
from ..._io.hdf5.files import reading
from ..._io.hdf5.nodes import child
from ..._io.hdf5.write import FORMAT_VERSION, check_destination, write_objects
from ..._io.saving import checked_file, checked_path, worded_for_python
from ..._io.tables.write import write_table

if TYPE_CHECKING:
    from .._transport import Transport

UNITS = {"conductivity": "S/cm", "resistivity": "microohm cm", "seebeck": "microvolt/K", "thermal": "W/(m K)"}
_RENAME = "choose another ", Option("name")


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


def write_transport(result: Transport, file: Destination, path: str, facts: Mapping[str, Any], overwrite: bool) -> None:
    arrays = {key: getattr(result, key) for name in UNITS for key in (name, f"{name}_uncertainty")}
    facts = {**result.report, **facts, "units": {"frequencies": "eV", **UNITS}}
    if file.format != TEXT:
        group = facts | arrays | {"frequencies": result.frequencies}
        group |= {"format_version": FORMAT_VERSION, "version": __version__}
        return write_objects(file, {path: group}, partial(check_group, file, path, overwrite))
    table = {"Omega": result.frequencies}
    values, errors = arrays.pop("conductivity"), arrays.pop("conductivity_uncertainty")
    for i, j in np.ndindex(3, 3):
        axes = "xyz"[i] + "xyz"[j]
        table |= {f"sigma {axes}": values[:, i, j], f"error {axes}": errors[:, i, j]}
    return write_table(file, table, facts | {name: each.tolist() for name, each in arrays.items()}, overwrite)


def save_transport(result: Transport, file: FileName, name: str | None, overwrite: bool) -> None:
    file = checked_file(file, name, overwrite)
    with worded_for_python():
        write_transport(result, file, checked_path("transport" if name is None else name), {}, overwrite)
