"""Where solid_dmft keeps its self-energies, and where its band plotting looks for the continued ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import h5py

from ..._base.errors import InputError, Option, OptionError, located
from ..solver_moments import with_solver_moments
from ..source import Item, Measurement
from .catalog import abridged, sorted_keys
from .files import reading
from .nodes import child
from .triqs import TriqsArchive
from .values import optional

_RESULTS = "DMFT_results"
_SELF_ENERGY = re.compile(rf"({_RESULTS}/(?:last_iter|it_\d+))/Sigma_freq_(\d+)")
_CONTINUED = {"maxent": "Sigma_maxent", "pade": "Sigma_Refreq"}


class SolidDmftArchive(TriqsArchive):
    FORMAT = "a solid_dmft archive"
    CHOICES = ("iteration",)
    # Band plotting hands all impurities to one SumkDFT.
    needs_common_mesh = True

    @staticmethod
    def wrote(root: h5py.File) -> bool:
        return isinstance(child(root, f"{_RESULTS}/last_iter/Sigma_freq_0"), h5py.Group)

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths and self.choices.iteration is not None:
            raise OptionError("give either ", Option("iteration"), " or paths, which name their iteration themselves")
        with reading(self.file) as root:
            chosen = paths or _self_energy_paths(root, self.choices.iteration)
        return super().select(chosen)

    def load_alone(self, item: Item) -> Measurement:
        measured = super().load_alone(item)
        whole, _, block = item.path.rpartition("/")
        if _SELF_ENERGY.fullmatch(whole):
            # The moments of one block are the mean over all that are equivalent to it.
            every = self.load_alone(replace(item, path=whole))
            return replace(measured, moments=(every.moments or {}).get(block), places=every.places | measured.places)
        if (match := _SELF_ENERGY.fullmatch(item.path)) is None or measured.kind != "sigma":
            return measured
        path = f"{match[1]}/Sigma_moments_{match[2]}"
        with reading(self.file) as root, located(path):
            stored = optional(root, path)
        return with_solver_moments(measured, stored, path) if isinstance(stored, dict) else measured

    def result_path(self, item: Item, method: str) -> str:
        return _continued_path(item.path, method) or super().result_path(item, method)

    def remarks(self, item: Item, method: str, is_uniform: bool) -> list[str]:
        maxent, pade = (_continued_path(item.path, name) for name in ("maxent", "pade"))
        if maxent is None:
            return []
        with reading(self.file) as root:
            has_both = (pade if method == "maxent" else maxent) in root
        remarks = [f"solid_dmft's band plotting will read {maxent}, and not {pade}"] if has_both else []
        if not is_uniform:
            remarks.append(
                f"solid_dmft's band plotting needs a uniform mesh, and cannot read {self.result_path(item, method)}; "
                "run again with --grid uniform --overwrite, and raise --points for finer steps"
            )
        return remarks


def _self_energy_paths(root: h5py.File, iteration: int | None) -> list[str]:
    """One for each inequivalent impurity."""
    path = f"{_RESULTS}/{'last_iter' if iteration is None else f'it_{iteration}'}"
    group = child(root, path)
    keys = sorted_keys(group) if isinstance(group, h5py.Group) else []
    if not (found := [f"{path}/{key}" for key in keys if _SELF_ENERGY.fullmatch(f"{path}/{key}")]):
        saved = [key for key in sorted_keys(root[_RESULTS]) if key.startswith("it_") or key == "last_iter"]
        raise InputError(f"there is no self-energy in {path}; the saved iterations are {abridged(saved)}")
    return found


def _continued_path(path: str, method: str) -> str | None:
    """None unless `path` is an impurity's self-energy."""
    match = _SELF_ENERGY.fullmatch(path)
    return None if match is None else f"{match[1]}/{_CONTINUED[method]}_{match[2]}"
