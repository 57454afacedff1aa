"""Where solid_dmft keeps its self-energies, and where its band plotting looks for the continued ones."""

from __future__ import annotations

import re

import h5py

from .._base.errors import InputError
from ._catalog import abridged, sorted_keys
from ._nodes import child

_RESULTS = "DMFT_results"
_SELF_ENERGY = re.compile(rf"({_RESULTS}/(?:last_iter|it_\d+))/Sigma_freq_(\d+)")
_CONTINUED = {"maxent": "Sigma_maxent", "pade": "Sigma_Refreq"}


def is_solid_dmft(root: h5py.File) -> bool:
    return isinstance(child(root, f"{_RESULTS}/last_iter/Sigma_freq_0"), h5py.Group)


def self_energy_paths(root: h5py.File, iteration: int | None) -> list[str]:
    """One for each inequivalent impurity."""
    path = f"{_RESULTS}/{'last_iter' if iteration is None else f'it_{iteration}'}"
    group = child(root, path)
    keys = sorted_keys(group) if isinstance(group, h5py.Group) else []
    if not (found := [f"{path}/{key}" for key in keys if _SELF_ENERGY.fullmatch(f"{path}/{key}")]):
        saved = [key for key in sorted_keys(root[_RESULTS]) if key.startswith("it_") or key == "last_iter"]
        raise InputError(f"there is no self-energy in {path}; the saved iterations are {abridged(saved)}")
    return found


def continued_path(path: str, method: str) -> str | None:
    """None unless `path` is an impurity's self-energy."""
    match = _SELF_ENERGY.fullmatch(path)
    return None if match is None else f"{match[1]}/{_CONTINUED[method]}_{match[2]}"
