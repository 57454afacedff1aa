"""What an object's name says: which kind of function it is, and what its result is called."""

from __future__ import annotations

import re

from .._base.types import Kind
from ..archive._catalog import Entry

AXIS_WORD = re.compile(r"(?<![^_])(iw_?n?|iomega(_?n)?|inu|tau|(im)?freq|(im)?time)(?![^_])", re.IGNORECASE)
_AXIS_ENDING = re.compile(r"(iwn?|tau)$", re.IGNORECASE)
SIGMA_WORD = re.compile(r"sigma.*|self|selfenergy|sig|s(imp|loc)?(iwn?|tau)?|Σ", re.IGNORECASE)
_GF_WORD = re.compile(r"green.*|gf?0?(imp|loc|latt?)?(iwn?|tau)?", re.IGNORECASE)
_CHI_WORD = re.compile(r"(chi|χ)0?(imp|loc|sz|zz)?(iwn?|inu|tau)?|susc.*", re.IGNORECASE)


def infer_kind(entry: Entry) -> Kind | None:
    """None where the name fits both a Green's function and a self-energy, or neither."""
    if any(header.statistic == "boson" for header in entry.headers.values()):
        return "chi"
    return _fermionic_kind(entry.owner.rpartition("/")[2])


def file_kind(stem: str) -> Kind | None:
    """What the name of a text or .npy file tells."""
    if not any(map(_CHI_WORD.fullmatch, re.split(r"[\W_]+", stem))):
        return _fermionic_kind(stem)
    return None if _fermionic_kind(stem) else "chi"


def _fermionic_kind(name: str) -> Kind | None:
    words = re.split(r"[\W_]+", name)
    is_sigma, is_gf = (any(pattern.fullmatch(word) for word in words) for pattern in (SIGMA_WORD, _GF_WORD))
    if is_sigma == is_gf:
        return None
    return "sigma" if is_sigma else "gf"


def result_path(entry: Entry) -> str:
    """`it=3/Sigma_iw` gives `it=3/Sigma_w`, and the list item `G_tau/0` gives `G_w/0`."""
    group, slash, name = entry.owner.rpartition("/")
    renamed = AXIS_WORD.sub("w", name, count=1)
    if renamed == name:
        renamed = _AXIS_ENDING.sub("w", name)
    if renamed == name:
        renamed = f"{name}_w"
    return group + slash + renamed + entry.path.removeprefix(entry.owner)
