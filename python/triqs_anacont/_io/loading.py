"""Read a stored result, from an archive or from text."""

from __future__ import annotations

import os

from .._base.errors import InputError, brief
from .._results.result import Result
from .destination import FileName
from .formats import open_source
from .hdf5.stored import read_result
from .source import Choices
from .tables.sources import TextFile


def load(file: FileName, name: str | None = None) -> Result:
    """Read a stored result whole: it has `weight`, `bounds` and `samples`, and gives a lattice its error bars.

    Its values are read at once. Those methods fit the stored data again, once, and so first take as long as the
    continuation did. Text, and a Gf from another program, have values on their mesh alone; printing says so.

    Parameters
    ----------
    file : str or path
        What `Result.save`, `triqs-anacont run` or `archive[name] = result` wrote. TRIQS is not needed.
    name : str, optional
        The path of a result, of one block of it, of a group of results, or of any real-frequency Gf in an archive.
        By default the only result.

    Examples
    --------
    >>> from triqs_anacont import archive, continue_gf, load
    >>> continue_gf(archive.read("anacont_demo/demo.h5", "G_iw")).save("spectrum.h5")
    >>> weight, deviation = load("spectrum.h5").weight(-1, 1)
    >>> print(f"{weight[0, 0].real:.1f}")
    0.6
    """
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file must be a name such as 'results.h5', not {brief(file)}")
    if not isinstance(source := open_source(os.fsdecode(file), Choices(kind="sigma")), TextFile):
        return read_result(file, name)
    if name is not None:
        raise InputError(f"{file} is text, which has no names in it; take a block of what is loaded with [name]")
    if not (item := source.items()[0]).is_real and (item.problem is None or source.file.endswith(".npy")):
        raise InputError(f"{file} holds no real-frequency function; `triqs-anacont run` makes one")
    return source.read_real("")
