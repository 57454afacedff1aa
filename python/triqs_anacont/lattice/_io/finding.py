"""Find which objects in which files are the self-energies of the impurities."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._calls.measurement import Measurement, split
from ..._data.functions import Matsubara
from ..._io.destination import is_same_file
from ..._io.formats import open_source
from ..._io.hdf5.catalog import abridged, entry, plain_path
from ..._io.hdf5.files import is_archive, reading
from ..._io.hdf5.nodes import optional
from ..._io.hdf5.potentials import stored_mu
from ..._io.hdf5.stored import origin_of, read_result
from ..._io.hdf5.triqs import TriqsArchive
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.hdf5.write import report_path
from ..._io.naming import named_kind
from ..._io.source import NO_SIGMA, Choices, Inputs, Item, Source
from ..._results.result import Result, functions_of

_UNCHANGED = 1e-9
_SIGMA, _NO_SIGMA = Option("sigma"), Option("sigma", NO_SIGMA)
_ITERATION = re.compile(r"(?:.*/)?(?:it|iter|iteration|dmft|stat)[-_= ]?(\d+)/.*", re.IGNORECASE)
# How solid_dmft and w2dynamics, and `run` after them, number the impurities.
_IMPURITY = re.compile(r"(?<=Sigma_freq_)\d+$|(?<=Sigma_maxent_)\d+$|(?<=Sigma_Refreq_)\d+$|(?<=/ineq-)\d+")


@dataclass(frozen=True)
class Located:
    """One impurity's Σ lies here."""

    source: Source
    item: Item
    stored: str | None = None
    """This is the path of its real-axis form in the same file, if there is one to use."""

    @property
    def iteration(self) -> int | None:
        """The path may tell the number of the iteration."""
        return int(match[1]) if (match := _ITERATION.fullmatch(self.item.path)) else None


def find_self_energies(inputs: Inputs) -> list[Located]:
    if not inputs.has_sigma:
        return []
    is_alone = inputs.sigma is None and inputs.hamiltonian is None
    if is_alone and os.path.isfile(inputs.file) and not is_archive(inputs.file):
        cause = f"{inputs.file} is no archive, so it cannot hold both H(k) and Σ; give the one that it lacks with "
        raise OptionError(cause, Option("hamiltonian"), " or ", _SIGMA, " (", _NO_SIGMA, " for the bare spectrum)")
    places = [(inputs.file, None)] if inputs.sigma is None else [_place(inputs, text) for text in inputs.sigma]
    return [each for file, path in places for each in _in_file(inputs, file, path)]


def of_all_impurities(item: Item, items: list[Item]) -> list[Item]:
    """List the `items` that differ from this one only in the impurity, itself among them."""
    family = _IMPURITY.sub("", item.owner or item.path)
    return [each for each in items if _IMPURITY.sub("", each.owner or each.path) == family]


def _place(inputs: Inputs, text: str) -> tuple[str, str | None]:
    if os.path.exists(text):
        return text, None
    for colon in reversed([at for at, letter in enumerate(text) if letter == ":"]):
        if os.path.isfile(text[:colon]):
            return text[:colon], text[colon + 1 :]
    if is_archive(inputs.file) and not re.search(r"\.(h5|hdf5?|dat|txt|np[yz])(:|$)", text):
        return inputs.file, text
    raise OptionError(_SIGMA, f" names {text}, but there is no such file")


def _in_file(inputs: Inputs, file: str, path: str | None) -> list[Located]:
    choices = replace(inputs.choices, kind="sigma")
    source = open_source(file, choices)
    if path is not None:
        listed = TriqsArchive.items(source) if isinstance(source, TriqsArchive) else []
        named = [item for item in listed if plain_path(path) in (item.path, item.owner)]
        inside = [item for item in listed if item.path.startswith(f"{plain_path(path)}/") and item.is_named_sigma]
        items = named or (_likeliest(source, inside, inputs) if inside else source.select([path]))
    elif type(source) is TriqsArchive:
        items = _likeliest(source, [item for item in source.items() if item.is_named_sigma], inputs)
    else:
        items = source.select(["siw"] if isinstance(source, W2dynamicsFile) else [])
    if not inputs.unchecked and (path is not None or not source.is_archive):
        _require_no_green(source, items[0])
    stored = [_stored_form(source, item, is_wanted=path is None and not inputs.anew) for item in items]
    # A stored continuation of several iterations goes with their mean μ and G, unless another number is asked for.
    counts = [(_averaged(file, each) or 1) if each and source.is_archive else None for each in stored]
    if (last := choices.last or counts[0] or 1) > 1 and not items[0].is_real:
        source = open_source(file, replace(choices, last=last))
    if choices.last and (others := [it.path for it, n in zip(items, counts, strict=True) if it.is_real and n != last]):
        raise OptionError(Option("last"), f" averages Σ before it is continued, but {others[0]} is on the real axis")
    parts = zip(items, stored, counts, strict=True)
    return [Located(source, item, each if item.is_real or count == last else None) for item, each, count in parts]


def _averaged(file: str, path: str) -> int | None:
    """Give the number of iterations whose mean a result was continued from, if it was."""
    with reading(file) as root:
        return optional(root, f"{report_path(path)}/settings/last")


def _require_no_green(source: Source, item: Item) -> None:
    """The source was told that it holds a Σ, so it is asked again what it would take the function for."""
    kind = named_kind(item.name) if source.is_archive else None
    with suppress(InputError):
        kind = kind or open_source(source.file, replace(source.choices, kind=None)).select([item.path])[0].kind
    if kind == "gf":
        cause = f"by its name or its weight {item.path} is a Green's function, and no self-energy; if it is one, give "
        raise OptionError(cause, Option("unchecked"))


def _stored_form(source: Source, item: Item, is_wanted: bool) -> str | None:
    """Give its own path on the real axis, or that of a continuation: MaxEnt's before Padé's, as solid_dmft has it."""
    if item.is_real:
        return item.path
    item.require_usable()
    for path in _result_paths(source, item) if is_wanted and source.is_archive else ():
        with suppress(InputError):
            if entry(source.file, path).is_real:
                return path
    return None


def _result_paths(source: Source, item: Item) -> list[str]:
    return [source.result_path(item, method) for method in ("maxent", "pade")]


def _likeliest(source: Source, items: list[Item], inputs: Inputs) -> list[Item]:
    """Among the self-energies of the user's own design, take the last iteration, and prefer one with a μ beside it."""
    if any(not (item.is_formed or item.problem) for item in items):
        items = [item for item in items if not item.is_formed]
    imaginary = [item for item in items if not item.problem]
    continued = {source.result_path(item, "maxent") for item in imaginary}
    is_anew = inputs.anew or (inputs.choices.last and imaginary)
    real = [item for item in items if item.is_real and item.path not in continued and not is_anew]
    if not (items := imaginary + real):
        advice = Option("sigma", "FILE[:PATH]"), ", or ", _NO_SIGMA, " for the bare spectrum"
        raise OptionError(f"found no self-energy in {source.file}; give it with ", *advice)
    numbers = [Located(source, item).iteration for item in items]
    saved, wanted = sorted({number for number in numbers if number is not None}), inputs.choices.iteration
    if imaginary and not saved and (wanted is not None or inputs.choices.last):
        # The source knows more ways to number them, which are safe once iterations are asked for.
        found = [each for each in source.select([]) if each.path in {item.path for item in items}]
        if found:
            return found
    if wanted is not None and wanted not in saved:
        held = abridged(list(map(str, saved))) or "none by number"
        raise OptionError(Option("iteration"), f" is {wanted}, but {source.file} has {held}")
    if wanted is not None or None not in numbers:
        items = [item for item, n in zip(items, numbers, strict=True) if n == (saved[-1] if wanted is None else wanted)]
    items = [each for each in items if stored_mu([(source.file, each.group)])] or items
    if len({_IMPURITY.sub("", item.owner) for item in items}) > 1:
        names = abridged(list(dict.fromkeys(item.owner for item in items)))
        example = Option("sigma", f"{source.file}:PATH")
        raise OptionError(f"{source.file} holds several self-energies ({names}); name each impurity's with ", example)
    return items


def find_origin(each: Located, *given: str | None) -> Located:
    """A result of `run` names its input, beside which lie G, μ and the double counting.

    The name has no folder, so it is sought among the files that are given, beside the result, and in the current
    folder. Many runs use one name, so a file that is not given counts only if it holds the data of the result.
    """
    own = each.source.file
    if not each.item.is_real or not isinstance(each.source, TriqsArchive):
        return each
    if (origin := origin_of(own, each.item.path)) is None:
        # Another program's continuation lies where ours would.
        beside = (Located(each.source, item) for item in each.source.items() if not item.problem)
        inputs = (its for its in beside if each.item.path in _result_paths(each.source, its.item))
        return next(chain(inputs, _with_its_data(each, own, *given)), each)
    name, path = origin
    named = [file for file in (own, *given) if file and name == os.path.basename(file)]
    changed = []
    for file in dict.fromkeys([*named, os.path.join(os.path.dirname(own), name), name]):
        with suppress(InputError, OSError):
            source = open_source(file, Choices(kind="sigma", last=_averaged(own, each.item.path)))
            found = Located(source, source.select([path])[0])
            # Format 1 also allows the whole path, which leaves no doubt.
            if os.path.isabs(name) or any(is_same_file(file, other) for other in (own, *given)):
                changed.append(found)
            stored, measured = read_result(own, each.item.path), source.load(found.item)
            if split(measured).keys() == functions_of(stored).keys() and not is_outdated(stored, measured):
                return found
    return next(iter(changed), each)


def _with_its_data(each: Located, *files: str | None) -> Iterator[Located]:
    """A result from a script names no input, but holds the data of one."""
    stored = read_result(each.source.file, each.item.path)
    for file in (
        filter(None, files) if all(f.report.get("axis") == "frequency" for f in functions_of(stored).values()) else ()
    ):
        with suppress(InputError, OSError):
            source = open_source(file, Choices(kind="sigma"))
            for item in source.select([]) if source.is_archive else ():
                blocks = split(measured := source.load(item))
                is_alike = blocks.keys() == functions_of(stored).keys() and all(
                    isinstance(b.data, Matsubara) for b in blocks.values()
                )
                if is_alike and not is_outdated(stored, measured):
                    yield Located(source, item)


def is_outdated(stored: Result, measured: Measurement) -> bool:
    """Further iterations replace Σ(iωₙ) and leave its continuation. The sum over blocks ignores an average of them."""
    blocks = {path: block.data for path, block in split(measured).items()}
    if blocks.keys() != functions_of(stored).keys() or not all(isinstance(data, Matsubara) for data in blocks.values()):
        return False
    then = now = 0j
    for path, data in blocks.items():
        report = functions_of(stored)[path].report
        if report.get("axis") != "frequency":
            return False
        then += np.sum(report["data"][np.argmin(np.abs(report["points"] - np.pi / data.beta))])
        now += np.sum(data.values[np.argmin(np.abs(data.frequencies - np.pi / data.beta))])
    return bool(abs(now - then) > _UNCHANGED * abs(now))
