"""An object's name says which kind of function it is, which G belongs to it, and what its result is called."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from .._base.types import BlockName, Kind

RESULT_NAMES = {"gf": "G_w", "sigma": "Sigma_w", "chi": "chi_w"}
"""Results get these names where the input has none to go by."""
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
_INTERACTING_GF = re.compile(r"(?:green|greens|gf?)(imp|loc)?(?:iwn?|tau|l)?", re.IGNORECASE)
_NO_QUALIFIER = {"imp", "loc", "l", "leg", "legendre", "energy", "function"}
DCORE_BLOCK = re.compile(r"shell(\d+)_(up|down|ud)|data(\d+)")
_OF_OTHER_CODES: dict[str, Kind] = {
    "solver.grn": "gf",
    "solver.sgm": "sigma",
    "Gl": "gf",
    "gl": "gf",
    "Selfin": "sigma",
}


class Hints(NamedTuple):
    """The name of a table or an array says this much."""

    kind: Kind | None = None
    axis: str | None = None
    """It only decides between readings that are physical."""
    is_s: bool = False
    """A function called S is a self-energy if it is fermionic, and a structure factor if not."""


def hints_of(name: str) -> Hints:
    words, axes = words_of(name), [axis for axis, pattern in _AXIS_NAMES.items() if pattern.search(name)]
    others = [word for word in words if not _S_WORD.fullmatch(word)]
    kind = _OF_OTHER_CODES.get(name) or file_kind("_".join(others))
    return Hints(kind, axes[0] if len(axes) == 1 else None, len(others) < len(words))


def file_kind(stem: str) -> Kind | None:
    """Give the kind that the name of a text or .npy file tells."""
    if not any(map(_CHI_WORD.fullmatch, words_of(stem))):
        return named_kind(stem)
    return None if named_kind(stem) else "chi"


def named_kind(name: str) -> Kind | None:
    """Give the kind, or None where the name fits both a Green's function and a self-energy, or neither."""
    words = words_of(name)
    is_sigma, is_gf = (any(pattern.fullmatch(word) for word in words) for pattern in (SIGMA_WORD, _GF_WORD))
    if is_sigma == is_gf:
        return None
    return "sigma" if is_sigma else "gf"


def result_name(name: str) -> str:
    """`Sigma_iw` gives `Sigma_w`, `siw` gives `sw`, and a name without an axis gains `_w`."""
    renamed = AXIS_WORD.sub("w", name, count=1), _AXIS_ENDING.sub("w", name), f"{name}_w"
    return next(each for each in renamed if each != name)


def is_from_dcore(names: Collection[BlockName | None]) -> bool:
    return bool(names) and all(DCORE_BLOCK.fullmatch(str(name)) for name in names)


def likely_partners(sigma: str, others: Iterable[str]) -> list[str]:
    """List the names that may be the G of `sigma`, likeliest first: `Gimp_freq_1` for `Sigma_freq_1`."""
    words = words_of(sigma.lower())
    if not any(map(SIGMA_WORD.fullmatch, words)):
        return []
    wanted, ranked = _qualifiers(words, SIGMA_WORD), []
    for name in others:
        words = words_of(name.lower())
        qualifiers = _qualifiers(words, _INTERACTING_GF)
        same_numbers = not any(word.isdigit() for word in wanted - qualifiers)
        if any(map(_INTERACTING_GF.fullmatch, words)) and qualifiers <= wanted and same_numbers:
            in_frequency = bool(re.search("iw|freq|omega", name, re.IGNORECASE))
            # The lattice's G equals the impurity's only at convergence.
            ranked.append(("loc" in name.lower(), -len(qualifiers), not in_frequency, name))
    return [rank[-1] for rank in sorted(ranked)]


def weiss_name(sigma: str) -> str:
    """Give `G0_iw_1` for `Sigma_iw_1`."""
    return "".join("G0" if SIGMA_WORD.fullmatch(part) else part for part in re.split(r"([\W_]+)", sigma))


def _qualifiers(words: list[str], kind: re.Pattern[str]) -> set[str]:
    return {word for word in words if not (kind.fullmatch(word) or AXIS_WORD.fullmatch(word))} - _NO_QUALIFIER


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)
