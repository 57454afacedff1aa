"""From a stored TRIQS object to the array classes."""

from __future__ import annotations

from typing import Any

import h5py
import numpy as np

from .._base.errors import InputError, located
from .._base.types import Array, BlockName, BlockPath
from .._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, Momenta, on_momenta
from . import _layout, _limits, _meshes, _w2dynamics
from ._catalog import in_block, locate, plain_path, sorted_keys
from ._files import FileName, reading
from ._nodes import child, tag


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
    """
    with reading(file) as root:
        path = plain_path(path)
        if _w2dynamics.is_w2dynamics(root) and _w2dynamics.is_quantity(path):
            with located(path):
                return {name: block.data for name, block in _w2dynamics.read_blocks(root, path).items()}
        found: dict[BlockPath, tuple[str, BlockName, h5py.Group]] = {}
        if not _collect(child(root, path or "/"), path, (), (), found):
            locate(root, path)
        with located(path):
            _layout.require_room_in_memory([gf for _, _, gf in found.values()])
        nested: dict[BlockName, Any] = {}
        for keys, (place, name, gf) in found.items():
            with located(place), in_block(name):
                function = _function(gf)
            if not keys:
                return function
            level = nested
            for key in keys[:-1]:
                level = level.setdefault(key, {})
            level[keys[-1]] = function
        return nested


def _collect(
    node: h5py.HLObject | None,
    path: str,
    keys: BlockPath,
    ancestors: tuple[h5py.Group, ...],
    found: dict[BlockPath, tuple[str, BlockName, h5py.Group]],
) -> bool:
    """Add the path, block name and group of every Gf in `node` to `found`. False if it holds anything else."""
    if not isinstance(node, h5py.Group):
        return False
    if _layout.is_function(node):
        with located(path):
            for name, gf in _layout.blocks(node).items():
                found[keys if name is None else (*keys, name)] = path, name, gf
            _limits.require_within(len(found), _limits.BLOCKS, "blocks or more")
        return True
    if node in ancestors:
        raise InputError(f"{path} is a link to a group that contains it")
    _limits.require_shallow(len(ancestors) + 1, path)
    if tag(node) not in _layout.SEQUENCE_TAGS + _layout.DICT_TAGS:
        return False
    names = sorted_keys(node) if tag(node) in _layout.DICT_TAGS else range(len(node))
    return bool(names) and all(
        _collect(child(node, str(name)), f"{path}/{name}", (*keys, name), (*ancestors, node), found) for name in names
    )


def _function(gf: h5py.Group) -> AxisData:
    header, mesh = _layout.header(gf), _meshes.mesh_of(gf)
    points, values = _on_points(header, mesh, _layout.values(gf, mesh))
    one_k = values if mesh.lattice is None else values[:, 0]
    function: AxisData
    if mesh.kind == _meshes.LEGENDRE:
        function = Legendre(one_k, header.beta, header.statistic)
    elif mesh.kind in (_meshes.IMAGINARY_TIME, _meshes.DLR_TIME):
        function = ImaginaryTime(one_k, header.beta, header.statistic, points)
    else:
        function = Matsubara(one_k, header.beta, header.statistic, points)
    if mesh.lattice is None:
        return function
    return on_momenta(function, values, Momenta(_meshes.StoredMesh.of(mesh.lattice), mesh.lattice_first))


def _on_points(header: _layout.Header, mesh: _meshes.Mesh, values: Array) -> tuple[Array | None, Array]:
    """The increasing Matsubara indices or times, where the array class needs them, and the values there."""
    if mesh.kind == _meshes.MATSUBARA:
        return header.first_index + np.arange(header.size), values
    if mesh.kind in (_meshes.IMAGINARY_TIME, _meshes.LEGENDRE):
        return None, values
    if mesh.kind == _meshes.DLR:
        values = np.tensordot(_meshes.dlr_transform(mesh), values, axes=1)
    nodes = _meshes.dlr_times(mesh) if mesh.kind == _meshes.DLR_TIME else _meshes.dlr_indices(mesh)
    points, order = np.unique(nodes, return_index=True)
    return points, values[order]
