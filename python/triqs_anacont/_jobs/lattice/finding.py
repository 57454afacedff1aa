"""Which objects in which files are the self-energies of the impurities."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from ..._base.errors import InputError, Option, OptionError
from ..._io.formats import open_source
from ..._io.hdf5 import potentials
from ..._io.hdf5.catalog import abridged, entry, plain_path
from ..._io.hdf5.lattices import is_archive
from ..._io.hdf5.triqs import TriqsArchive
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.naming import named_kind
from ..._io.source import REAL_FREQUENCY, Choices, Item, Source
from ..settings import METHOD_OPTIONS
from .job import NO_SIGMA, LatticeJob

_SIGMA, _NO_SIGMA = Option("sigma"), Option("sigma", NO_SIGMA)
_ITERATION = re.compile(r"(?:.*/)?(?:it|iter|iteration|dmft|stat)[-_= ]?(\d+)/.*", re.IGNORECASE)
# How solid_dmft and w2dynamics, and `run` after them, number the impurities.
_IMPURITY = re.compile(r"(?<=Sigma_freq_)\d+$|(?<=Sigma_maxent_)\d+$|(?<=Sigma_Refreq_)\d+$|(?<=/ineq-)\d+")


@dataclass(frozen=True)
class Located:
    """One impurity's Σ."""

    source: Source
    item: Item
    stored: str | None = None
    """The path of its real-axis form in the same file, if there is one to use."""

    @property
    def is_real(self) -> bool:
        return REAL_FREQUENCY in self.item.mesh

    @property
    def group(self) -> str:
        return (self.item.owner or self.item.path).rpartition("/")[0]

    @property
    def iteration(self) -> int | None:
        """If its path tells."""
        return int(match[1]) if (match := _ITERATION.fullmatch(self.item.path)) else None


def find_self_energies(job: LatticeJob) -> list[Located]:
    if job.sigma == (NO_SIGMA,):
        return []
    if job.sigma is None and os.path.isfile(job.file) and not is_archive(job.file) and job.hamiltonian is None:
        cause = f"{job.file} is no archive, so it cannot hold both H(k) and Σ; give the one that it lacks with "
        raise OptionError(cause, Option("hamiltonian"), " or ", _SIGMA, " (", _NO_SIGMA, " for the bare spectrum)")
    places = [(job.file, None)] if job.sigma is None else [_place(job, text) for text in job.sigma]
    return [each for file, path in places for each in _in_file(job, file, path)]


def of_all_impurities(item: Item, items: list[Item]) -> list[Item]:
    """Those of `items` that differ from this one only in the impurity, itself among them."""
    family = _IMPURITY.sub("", item.owner or item.path)
    return [each for each in items if _IMPURITY.sub("", each.owner or each.path) == family]


def _place(job: LatticeJob, text: str) -> tuple[str, str | None]:
    if os.path.exists(text):
        return text, None
    for colon in reversed([at for at, letter in enumerate(text) if letter == ":"]):
        if os.path.isfile(text[:colon]):
            return text[:colon], text[colon + 1 :]
    if is_archive(job.file) and not re.search(r"\.(h5|hdf5?|dat|txt|np[yz])(:|$)", text):
        return job.file, text
    raise OptionError(_SIGMA, f" names {text}, but there is no such file")


def _in_file(job: LatticeJob, file: str, path: str | None) -> list[Located]:
    choices = replace(job.choices, kind="sigma")
    source = open_source(file, replace(choices, iteration=None) if _is_plain_archive(file) else choices)
    if path is not None:
        return [_located(source, item, look_for_stored=False) for item in _named(source, path)]
    if type(source) is TriqsArchive:
        items = _likeliest(source, job)
    else:
        items = source.select(["siw"] if isinstance(source, W2dynamicsFile) else [])
    return [_located(source, item, look_for_stored=not job.anew) for item in items]


def _is_plain_archive(file: str) -> bool:
    return type(open_source(file, Choices())) is TriqsArchive


def _named(source: Source, path: str) -> list[Item]:
    if isinstance(source, TriqsArchive):
        listed = [item for item in TriqsArchive.items(source) if plain_path(path) in (item.path, item.owner)]
        if listed:
            return listed
    return source.select([path])


def _located(source: Source, item: Item, look_for_stored: bool) -> Located:
    if REAL_FREQUENCY in item.mesh:
        return Located(source, item, item.path)
    item.require_usable()
    return Located(source, item, next(_stored_forms(source, item), None) if look_for_stored else None)


def _stored_forms(source: Source, item: Item) -> Iterator[str]:
    """MaxEnt's before Padé's, as in solid_dmft's band plotting."""
    for method in METHOD_OPTIONS if source.is_archive else ():
        with suppress(InputError):
            if REAL_FREQUENCY in entry(source.file, path := source.result_path(item, method)).mesh:
                yield path


def _likeliest(source: Source, job: LatticeJob) -> list[Item]:
    """In an archive of the user's own design: the last iteration, and a Σ with a μ beside it before one without."""
    items = [item for item in source.items() if named_kind(item.owner.rpartition("/")[2]) == "sigma"]
    imaginary = [item for item in items if not item.problem]
    continued = {source.result_path(item, "maxent") for item in imaginary}
    real = [item for item in items if REAL_FREQUENCY in item.mesh and item.path not in continued and not job.anew]
    if not (items := imaginary + real):
        raise _none_in(source.file)
    numbers = [Located(source, item).iteration for item in items]
    saved, wanted = sorted({number for number in numbers if number is not None}), job.choices.iteration
    if wanted is not None and wanted not in saved:
        held = abridged(list(map(str, saved))) or "none by number"
        raise OptionError(Option("iteration"), f" is {wanted}, but {source.file} has {held}")
    if wanted is not None or None not in numbers:
        items = [item for item, n in zip(items, numbers, strict=True) if n == (saved[-1] if wanted is None else wanted)]
    items = [
        each for each in items if potentials.chemical_potential([(source.file, Located(source, each).group)])
    ] or items
    if len({_IMPURITY.sub("", item.owner) for item in items}) > 1:
        names = abridged(list(dict.fromkeys(item.owner for item in items)))
        example = Option("sigma", f"{source.file}:PATH")
        raise OptionError(f"{source.file} holds several self-energies ({names}); name each impurity's with ", example)
    return items


def _none_in(file: str) -> OptionError:
    return OptionError(
        f"found no self-energy in {file}; give it with ",
        Option("sigma", "FILE[:PATH]"),
        ", or ",
        _NO_SIGMA,
        " for the bare spectrum",
    )
