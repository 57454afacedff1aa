"""Read any file that the command reads: a TRIQS archive, or a w2dynamics, text, .npy or .npz file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from typing import Any

from ._base.errors import ContinuationWarning, InputError, brief
from ._base.types import KINDS, Kind
from ._calls.groups import texts
from ._data.functions import require_choice, truth
from ._io.destination import FileName
from ._io.formats import open_source
from ._io.source import AXES, SPINS, Choices, Measurement

__all__ = ["load"]


def load(
    file: FileName,
    path: str | None = None,
    *,
    kind: Kind | None = None,
    frequencies: int | None = None,
    beta: float | None = None,
    axis: str | None = None,
    columns: str | None = None,
    error_file: FileName | None = None,
    last: int | None = None,
    orbital: int | None = None,
    spin: str | None = None,
    average: str | Iterable[str] | None = None,
    bins: FileName | Iterable[FileName] | None = None,
    signed: bool = False,
) -> Measurement:
    """Read one function, with what the file knows about it. The keywords are the options of `triqs-anacont run`.

    Parameters
    ----------
    file : str or path
    path : str, optional
        Where the function lies in an HDF5 file, such as ``"dmft-last/ineq-001/siw"``, or a block of a table.
        By default the only one.
    kind : "gf", "sigma" or "chi", optional
        By default it follows from the name and the data.
    frequencies : int, optional
        How many of the lowest non-negative Matsubara frequencies to keep, with their negative partners.
    beta, axis, columns, error_file : optional
        For text, .npy and .npz files.
    last : int, optional
        How many iterations of an archive to average. They end with that of `path`, which may also leave its iteration
        out, as in ``"Sigma_iw"`` for ``"it9/Sigma_iw"``, or be left out for the self-energy. Their scatter adds to
        the noise.
    orbital, spin : optional
        For w2dynamics files. Orbitals count from 1, and the spin is "up" or "down".
    average : str or list of str, optional
        Blocks to replace by their mean: ``"spins"``, ``"all"``, a group such as ``"up_0,down_0"``, or a list of groups.
    bins : file, pattern or list of them, optional
        Further files with the same function. The mean of all is the data, and their spread the covariance.
    signed : bool
        For a table of a function whose spectrum may have either sign. Its columns and its sign are taken as they are.

    Returns
    -------
    An object that the continue functions take as it is. It has `data`, what the file knows about them as `error`,
    `covariance`, `moments` and `green` (None where it has none), `kind` (None if unknown), and `notes`, sentences on
    how the file was understood. `data` alone gives the same result, unless its values are changed.
    Its `warnings` were also issued as `ContinuationWarning`.

    Examples
    --------
    On a file that `triqs-anacont demo` writes:

    >>> from triqs_anacont import continue_sigma, files
    >>> found = files.load("anacont_demo/demo.h5", "Sigma_iw", frequencies=200)
    >>> found.kind, found.data
    ('sigma', Matsubara(shape (400, 1, 1), beta=40, fermion))
    >>> result = continue_sigma(found)
    """
    named = (kind, "kind", KINDS), (axis, "axis", AXES), (spin, "spin", SPINS)
    for value, name, allowed in named:
        if value is not None:
            require_choice(value, name, allowed)
    for value, name in ((path, "path"), (columns, "columns")):
        if not isinstance(value, str | None):
            raise InputError(f"{name} must be a string, not {brief(value)}")
    for given, name in ((file, "file"), ("" if error_file is None else error_file, "error_file")):
        if not isinstance(given, str | bytes | os.PathLike):
            raise InputError(f"{name} must be the name of a file, not {brief(given)}")
    errors = None if error_file is None else os.fspath(error_file)
    parts: dict[str, Any] = {"last": last, "orbital": orbital, "spin": spin, "frequencies": frequencies}
    parts |= {name: texts(given, name) for name, given in (("average", average), ("bins", bins)) if given is not None}
    parts["signed"] = truth(signed, "signed") or None
    source = open_source(os.fspath(file), Choices(kind, beta, axis, columns, errors, **parts))
    item, *others = source.select([] if path is None else [path])
    if others:
        raise InputError(f"{file} holds several functions; give the path of one, such as {item.path!r}")
    item.require_usable()
    measured = source.load(item)
    for warning in measured.warnings:
        warnings.warn(warning, ContinuationWarning, stacklevel=2)
    return measured
