"""eDMFT's self-energies, which leave Σ(∞) to the header: a pair of columns for each entry of `s_oo`."""

from __future__ import annotations

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .columns import Layout
from .header import stated_numbers
from .table import Table

_STATIC = r"s_oo|sigma_?(?:inf(?:ty|inity)?|oo)|(?:Σ|sigma)\((?:∞|inf)\)"


def layout(table: Table) -> Layout | None:
    static = stated_numbers(table.header, "s_oo")
    return Layout(("x", *("re", "im") * (table.rows.shape[1] // 2))) if _is_for_each_pair(static, table) else None


def _is_for_each_pair(static: Array | None, table: Table) -> bool:
    return static is not None and table.rows.shape[1] == 1 + 2 * len(static)


def missing_constants(table: Table, positions: list[int], values: list[Array], frequencies: Array) -> tuple[Array, str]:
    """What to add to the functions that start at these columns so that they tend to the stated Σ(∞), and a note.

    The columns tend to 0 in sig.inp, but to s_oo - Edc or to s_oo in other files with the same header.
    """
    if (static := stated_numbers(table.header, _STATIC)) is None:
        return np.zeros(len(values)), ""
    entries = np.arange(len(values))
    if len(static) != len(values):
        if not _is_for_each_pair(static, table):
            raise InputError(f"the header has {len(static)} values of Σ(∞) for {len(values)} functions")
        entries = (np.array(positions) - 1) // 2
    options = {
        "Added the header's Σ(∞) to the columns": static,
        "The columns hold the header's Σ(∞) already": 0 * static,
    }
    if (counted_twice := stated_numbers(table.header, "Edc")) is not None and len(counted_twice) == len(static):
        options["Added the header's Edc to the columns, which tend to s_oo - Edc"] = counted_twice
    # Re Σ = Σ(∞) + c/ω² at large ω.
    upper = np.abs(frequencies) >= np.abs(frequencies).max() / 2
    powers = (np.abs(frequencies).max() / frequencies[upper, None]) ** [0, 2]
    limits = np.linalg.lstsq(powers, np.real(values).T[upper], rcond=None)[0][0]
    note = min(options, key=lambda note: np.abs(limits + (options[note] - static)[entries]).sum())
    return options[note][entries], note
