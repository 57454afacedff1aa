"""What an object's name says: which kind of function it is, and what its result is called."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from .._base.types import BlockName, Kind

RESULT_NAMES = {"gf": "G_w", "sigma": "Sigma_w", "chi": "chi_w"}
"""By kind, where the input has no name to go by."""
AXIS_WORD = re.compile(r"(?<![^_])(iw_?n?|iomega(_?n)?|inu|tau|(im)?freq|(im)?time)(?![^_])", re.IGNORECASE)
_AXIS_ENDING = re.compile(r"(iwn?|tau)$", re.IGNORECASE)
SIGMA_WORD = re.compile(r".*(sigma|selfenergy).*|self|sig|s(imp|loc)?(iwn?|tau)?|Σ", re.IGNORECASE)
_GF_WORD = re.compile(r"green.*|(imp|loc)?gf?0?(imp|loc|latt?|sigma)?(iwn?|tau)?", re.IGNORECASE)
_CHI_WORD = re.compile(r"(chi|χ)0?(imp|loc|sz|zz)?(iwn?|inu|tau)?|susc.*", re.IGNORECASE)
_S_WORD = re.compile(r"s(tau)?", re.IGNORECASE)
_AXIS_NAMES = {
    "matsubara": re.compile(r"iwn?|iomega|inu|imfreq|matsubara", re.IGNORECASE),
    "time": re.compile(r"tau|time", re.IGNORECASE),
    "legendre": re.compile(r"^g_?l(?![a-z])|legendre", re.IGNORECASE),
}
_OF_OTHER_CODES: dict[str, Kind] = {
    "solver.grn": "gf",
    "solver.sgm": "sigma",
    "Gl": "gf",
    "gl": "gf",
    "Selfin": "sigma",
}


class Hints(NamedTuple):
    """What the name of a table or an array says."""

    kind: Kind | None = None
    axis: str | None = None
    """It only decides between readings that are physical."""
    is_s: bool = False
    """Whether it is called S, which is a self-energy if it is fermionic and a structure factor if not."""


def hints_of(name: str) -> Hints:
    words, axes = re.split(r"[\W_]+", name), [axis for axis, pattern in _AXIS_NAMES.items() if pattern.search(name)]
    others = [word for word in words if not _S_WORD.fullmatch(word)]
    kind = _OF_OTHER_CODES.get(name) or file_kind("_".join(others))
    return Hints(kind, axes[0] if len(axes) == 1 else None, len(others) < len(words))


def file_kind(stem: str) -> Kind | None:
    """What the name of a text or .npy file tells."""
    if not any(map(_CHI_WORD.fullmatch, re.split(r"[\W_]+", stem))):
        return named_kind(stem)
    return None if named_kind(stem) else "chi"


def named_kind(name: str) -> Kind | None:
    """None where the name fits both a Green's function and a self-energy, or neither."""
    words = re.split(r"[\W_]+", name)
    is_sigma, is_gf = (any(pattern.fullmatch(word) for word in words) for pattern in (SIGMA_WORD, _GF_WORD))
    if is_sigma == is_gf:
        return None
    return "sigma" if is_sigma else "gf"


def result_name(name: str) -> str:
    """`Sigma_iw` gives `Sigma_w`, `siw` gives `sw`, and a name without an axis gains `_w`."""
    renamed = AXIS_WORD.sub("w", name, count=1), _AXIS_ENDING.sub("w", name), f"{name}_w"
    return next(each for each in renamed if each != name)


DCORE_BLOCK = re.compile(r"shell(\d+)_(up|down|ud)|data(\d+)")


def is_from_dcore(names: Collection[BlockName | None]) -> bool:
    return bool(names) and all(DCORE_BLOCK.fullmatch(str(name)) for name in names)
