"""TRIQS HDF5 archives, read without TRIQS."""

from __future__ import annotations

from typing import Any

from ._base.errors import located
from ._base.types import BlockName
from ._data.functions import AxisData
from ._io.atomic import FileName
from ._io.hdf5 import triqs, w2dynamics
from ._io.hdf5.catalog import plain_path
from ._io.hdf5.files import reading

__all__ = ["read"]


def read(file: FileName, path: str) -> AxisData | dict[BlockName, Any]:
    """Read a Gf, BlockGf or Block2Gf, or a list or dict of them, from an archive of any TRIQS version.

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
        if w2dynamics.W2dynamicsFile.wrote(root) and w2dynamics.is_quantity(path):
            with located(path):
                return {name: block.data for name, block in w2dynamics.read_blocks(root, path).items()}
        return triqs.read_functions(root, path)
