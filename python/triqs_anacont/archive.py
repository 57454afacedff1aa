"""Read TRIQS HDF5 archives without TRIQS."""

from __future__ import annotations

import os
from typing import Any

from ._base.types import BlockName
from ._calls.measurement import nested
from ._data.functions import AxisData
from ._io.destination import FileName
from ._io.formats import open_source
from ._io.hdf5 import triqs, w2dynamics
from ._io.hdf5.catalog import plain_path
from ._io.hdf5.files import reading
from ._io.source import Choices

__all__ = ["read"]


def read(file: FileName, path: str) -> AxisData | dict[BlockName, Any]:
    """Read a Gf, BlockGf or Block2Gf, or a list or dict of them, from an archive of any TRIQS version.

    It is read as the command and `files.load` read it: a Σ of modest gets its Hartree part, and the error bars,
    moments and G that the file holds for a function reach its continuation, unless its values are changed first.

    Parameters
    ----------
    file : str or path
        The HDF5 archive. It is opened read-only, and TRIQS is not needed.
    path : str
        Where the object lies, such as ``"it=10/Sigma_iw"``. List items go by position and blocks by name:
        ``"Sigma_list/0"``, ``"G_iw/up"``. In a w2dynamics file, such as ``"dmft-last/ineq-001/siw"``.

    Returns
    -------
    Matsubara, ImaginaryTime, Legendre coefficients or dict
        What `continue_gf`, `continue_sigma` and `continue_chi` take. A BlockGf gives a dict in block order, a
        Block2Gf one with ``(name1, name2)`` as keys, and a list or tuple one with the positions as keys. Values have
        the shape (n,) if scalar-valued and (n, d, d) otherwise, with any k axis second; a full Matsubara mesh keeps
        its negative indices.

    Raises
    ------
    InputError
        If there is no such object, if it is damaged, or if it lies on another kind of mesh.

    Examples
    --------
    On a file that `triqs-anacont demo` writes:

    >>> from triqs_anacont import archive
    >>> archive.read("anacont_demo/demo.h5", "Sigma_iw")
    Matsubara(shape (1000, 1, 1), beta=40, fermion)
    """
    with reading(file) as root:
        path = plain_path(path)
        is_foreign = w2dynamics.W2dynamicsFile.wrote(root)
        is_quantity = is_foreign and w2dynamics.is_quantity(path)
        paths = {(): path} if is_quantity or triqs.formed(os.fspath(file), path) else triqs.function_paths(root, path)
    # TRIQS objects may have been added to a file of w2dynamics.
    opening = triqs.TriqsArchive if is_foreign and not is_quantity else open_source
    source, functions = opening(os.fspath(file), Choices()), {}
    for keys, place in paths.items():
        (item,) = source.select([place])
        item.require_usable()
        functions[keys] = source.load(item).data
    return nested(functions)
