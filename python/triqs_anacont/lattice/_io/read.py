"""Read a Hamiltonian in whichever format it has."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._data.triqs_objects import is_tight_binding
from ..._io.atomic import reason
from ..._io.hdf5.files import is_archive, reading
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.tables.text import is_npy, read_npy
from .._model import Hoppings, Model, model_of_arrays, with_shells
from . import wannier90
from .dft_tools import read_archive
from .numbers import are_counts, first_row, numbers_from, read_lines
from .sampling import interpolated, sampled
from .w2dynamics import LatticeProblem, read_matrices

_ACCEPTED = "a DFTTools archive, a Wannier90 _hr.dat, H(k) in w2dynamics's text or in .npy, or a TRIQS TBLattice"


def read_model(
    source: Any, *, k_mesh: Any = None, k_path: Any = None, shells: Any = None, iteration: int | None = None
) -> Model:
    """Read a file, whose format is recognised by its content, or a TRIQS tight-binding lattice."""
    if k_mesh is not None and k_path is not None:
        raise OptionError("give either ", Option("k_mesh"), " or ", Option("k_path"))
    if is_tight_binding(source):
        model = sampled(_from_triqs(source), k_mesh, k_path)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"a lattice is read from {_ACCEPTED}, not from {type(source).__name__}")
    elif not is_archive(file := readable(os.fspath(source))):
        model = _from_plain_file(file, k_mesh, k_path)
    elif shells is not None:
        raise OptionError(f"{file} has its own shells; leave out ", Option("shells"))
    elif W2dynamicsFile.recognises(file):
        model = _from_run(file, k_mesh, k_path, iteration)
    else:
        with reading(file) as root, located(file):
            model = read_archive(root, k_mesh, k_path, iteration)
    return with_shells(model, shells)


def files_beside(file: str, iteration: int | None) -> list[str]:
    """List the text files that may be read with this one."""
    if not is_archive(file):
        return wannier90.files_read(file)
    return LatticeProblem(file, iteration).hamiltonian_files if W2dynamicsFile.recognises(file) else []


def readable(file: str) -> str:
    if os.path.exists(file) and not os.path.isfile(file):
        raise InputError(f"cannot read {file}: it is not a regular file")
    try:
        open(file, "rb").close()
    except OSError as error:
        raise InputError(f"cannot read {file}: {reason(error)}") from None
    return file


def _from_triqs(lattice: Any) -> Hoppings:
    """Read the hoppings of a TBLattice or a TightBinding."""
    binding = getattr(lattice, "tb", lattice)
    if not len(binding.displ_vec):
        raise InputError("the tight-binding lattice has no hoppings")
    vectors = np.array([[*vector, 0, 0][:3] for vector in binding.displ_vec], int)
    hoppings, cell = Hoppings.of(vectors, np.array(binding.overlap_mat_vec)), np.array(binding.lattice.units)
    places = np.array([[*place, 0, 0][:3] for place in binding.lattice.orbital_positions])
    return replace(hoppings, cell=cell, centres=places @ cell if len(places) == hoppings.matrices.shape[-1] else None)


def _from_plain_file(file: str, k_mesh: Any, k_path: Any) -> Model:
    array = read_npy(file) if is_npy(file) else None
    with located(file):
        if array is not None:
            return interpolated(model_of_arrays(array), None, k_mesh, k_path)
        text = read_lines(file)
        row, end = first_row(text)
        # The first line of an _hr.dat is free text, which may be numbers. Only there do two lone counts follow it.
        size, after = first_row(text, text.find("\n") + 1)
        if len(size) == len(first_row(text, after + 1)[0]) == 1 and len(row) > 1:
            row, end = size, after
        lengths = (2,) if "VERSION" in text[:end].split()[:1] else (1, 3, 4)
        if len(row) not in lengths or not are_counts(row, 0) or not row[0]:
            raise InputError(f"it holds no Hamiltonian; accepted are {_ACCEPTED}")
        header, numbers = [int(each) for each in row], numbers_from(text, end)
        if len(header) == 1:
            return sampled(wannier90.read_hoppings(file, header[0], numbers), k_mesh, k_path)
        return interpolated(*read_matrices(header, numbers), k_mesh, k_path)


def _from_run(file: str, k_mesh: Any, k_path: Any, iteration: int | None) -> Model:
    run = LatticeProblem(file, iteration)
    if run.bethe is not None:
        if k_mesh is not None or k_path is not None:
            raise InputError(f"{file} is from a Bethe lattice, which has no k points")
        return run.on(run.bethe)
    for candidate in filter(os.path.isfile, run.hamiltonian_files):
        model = _from_plain_file(readable(candidate), k_mesh, k_path)
        with located(candidate):
            return run.on(model)
    lack = f", and {run.hamiltonian_name} is not beside it" if run.hamiltonian_name else ""
    raise OptionError(f"{file} does not hold H(k){lack}; give that as ", Option("hamiltonian"))
