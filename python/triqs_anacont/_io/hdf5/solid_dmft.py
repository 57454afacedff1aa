"""solid_dmft keeps its self-energies, and looks for the continued ones and their spectra, in these places."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._calls.measurement import of_all
from ..._data.channels import hermitian_part
from ..._data.functions import Matsubara
from ..._results.result import Result, functions_of, stored_at, stored_result
from ..beside_sigma import with_hartree, with_solver_moments
from ..source import Found, Item, Measurement, Run
from .catalog import entry
from .files import reading
from .iterations import Series, series_of
from .nodes import child, optional, sorted_keys
from .potentials import stored_double_counting, stored_mu
from .triqs import DmftArchive

_RESULTS = "DMFT_results"
_LAST, _SETTINGS = f"{_RESULTS}/last_iter", "DMFT_input/general_params"
_SELF_ENERGY = re.compile(rf"({_RESULTS}/(?:last_iter|it_\d+))/Sigma_freq_(\d+)")
_ANY_SELF_ENERGY = re.compile(rf"({_RESULTS}/(?:last_iter|it_\d+))/Sigma_(freq|dlr|Refreq|maxent)_(\d+)(?:/([^/]+))?")
_TYPED_DECIMALS = 8
_CONTINUED = {"maxent": "Sigma_maxent", "pade": "Sigma_Refreq"}
# The scripts store the outcome of two rules for α. Here both names hold the one result.
_ANALYZERS = ("line_fit", "chi2_curvature")
_SUMMED = "total"


class SolidDmftArchive(DmftArchive):
    FORMAT = "a solid_dmft archive"
    # Band plotting hands all impurities to one SumkDFT.
    needs_common_mesh = True
    SELF_ENERGY = re.compile(rf"{_RESULTS}/(it_[0-9]+|last_iter)/Sigma_freq_[0-9]+")

    @classmethod
    def wrote(cls, root: h5py.File) -> bool:
        return isinstance(child(root, f"{_LAST}/Sigma_freq_0"), h5py.Group)

    def _series(self, root: h5py.File, path: str) -> Series | None:
        """`last_iter` is always saved, but under its number only every `h5_save_freq` iterations."""
        return series_of(root, path.replace(_LAST, f"{_RESULTS}/it_{_last_number(root)}"))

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
            stored, weiss = _moments(root, match[1], int(match[2])), f"{_weiss_path(root, match[1])}_{match[2]}"
        return with_solver_moments(measured, stored, path, self._imaginary(weiss)) if stored else measured

    def _stored(self, item: Item) -> Measurement:
        measured = super()._stored(item)
        if (match := _ANY_SELF_ENERGY.fullmatch(item.path)) is None or match[2] != "dlr":
            return measured
        (group, _, impurity, block), data = match.groups(), measured.data
        place = f"{group}/Sigma_moments_{impurity}"
        with reading(self.file) as root, located(item.path):
            parts = {name: moments[0] for name, moments in _moments(root, group, int(impurity)).items()}
            if {*(data if isinstance(data, dict) else [block])} - parts.keys():
                raise InputError(f"it lacks Σ(∞), which is not in {place}; take {group}/Sigma_freq_{impurity}")
            return replace(measured, data=with_hartree(data, parts, block), notes=[f"Added Σ(∞) from {place}"])

    def read_real(self, path: str) -> Result:
        """With `afm_order`, the solver's real-axis Σ of an impurity that is only a copy may be left at zero."""
        stored, match = super().read_real(path), _ANY_SELF_ENERGY.fullmatch(path)
        is_empty = not any(each.retarded.any() for each in functions_of(stored).values())
        if not (match and match[2] == "Refreq" and not match[4] and is_empty):
            return stored
        with reading(self.file) as root:
            original, swaps = _original(root, int(match[3]))
        copied = super().read_real(f"{match[1]}/Sigma_Refreq_{original}")
        if not swaps:
            return copied
        functions = {(name,): functions_of(copied)[_other_spin(str(name)),] for name in copied}
        return stored_result(functions, f"{stored_at(copied)} with its spins swapped")

    def one_run(self, items: Sequence[Item]) -> Run:
        matches = [match for item in items if (match := _ANY_SELF_ENERGY.fullmatch(item.path)) and not match[4]]
        if len(matches) != len(items) or len({match[1] for match in matches}) != 1:
            return super().one_run(items)
        group, impurities = matches[0][1], [match[3] for match in matches]

        def of_each(path: str) -> list[Any] | None:
            return of_all(self._imaginary(f"{path}_{impurity}") for impurity in impurities)

        with reading(self.file) as root:
            before, is_fixed = optional(root, f"{group}/chemical_potential_pre"), _has_fixed_mu(root, group)
            weiss_path = _weiss_path(root, group)
            moves, mix = (optional(root, f"{_SETTINGS}/{key}") for key in ("dc_dmft", "g0_mix"))
            had_hubbard_i = [child(root, f"{group}/Gimp_Refreq_{impurity}") is not None for impurity in impurities]
        sigma = None
        with suppress(InputError):
            sigma = [self.load(entry(self.file, f"{group}/Sigma_freq_{impurity}")).data for impurity in impurities]
        green, weiss = of_each(f"{group}/Gimp_freq"), of_each(weiss_path)
        if sigma and green and weiss:
            for at in np.flatnonzero(had_hubbard_i):
                green[at] = _in_its_bath(green[at], weiss[at], sigma[at])
        return Run(
            sigma=sigma,
            green=green or of_each(f"{group}/Gimp_time"),
            weiss=weiss,
            mu=stored_mu([(self.file, group)]),
            double_counting=stored_double_counting([(self.file, group)]),
            dynamic_double_counting=self._dynamic_double_counting(f"{group}/DC_pot_dyn"),
            weiss_mu=None if before is None else float(before.real),
            has_fixed_mu=is_fixed,
            moves_double_counting=moves in (True, "True"),
            mixes_weiss=isinstance(mix, float) and mix < 1,
        )

    def _dynamic_double_counting(self, path: str) -> Found | None:
        """A shell with a static double counting has no function here, and gets None."""
        with reading(self.file) as root:
            count = len(group) if isinstance(group := child(root, path), h5py.Group) else 0
        shells = [self._imaginary(f"{path}/{shell}") for shell in range(count)]
        return Found(shells, f"{self.file}:{path}") if any(shells) else None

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


def _last_number(root: h5py.File) -> int:
    saved = [int(key[3:]) for key in sorted_keys(root[_RESULTS]) if re.fullmatch("it_[0-9]+", key)]
    return int(optional(root, f"{_RESULTS}/iteration_count", max(saved, default=1)))


def _original(root: h5py.File, impurity: int) -> tuple[int, bool]:
    """Give the impurity that `afm_order` copies to this one, else itself, and whether the spins are swapped."""
    _, original, swaps = optional(root, f"DMFT_input/afm_mapping/{impurity}", (False, impurity, False))
    return int(original), bool(swaps)


def _other_spin(block: str) -> str:
    return block.replace("up", "down") if "up" in block else block.replace("down", "up")


def _moments(root: h5py.File, group: str, impurity: int) -> dict[str, Any]:
    """`afm_order` swaps the spins of a copied Σ, but not of its moments. A restart may have stopped copying."""
    original, swaps = _original(root, impurity)
    own, others = (optional(root, f"{group}/Sigma_moments_{each}") for each in (impurity, original))
    if not isinstance(own, dict):
        return {}
    is_copy = isinstance(others, dict) and all(np.array_equal(own[name], others.get(name, ())) for name in own)
    return {_other_spin(name): moments for name, moments in own.items()} if swaps and is_copy else own


def _weiss_path(root: h5py.File, group: str) -> str:
    """Each iteration begins by replacing the Weiss field in last_iter, so after a killed run that is the next one's."""
    saved = f"{_RESULTS}/it_{optional(root, f'{_RESULTS}/iteration_count')}"
    return f"{saved if group == _LAST and child(root, f'{saved}/G0_freq_0') is not None else group}/G0_freq"


def _in_its_bath(green: Any, weiss: Any, sigma: Any) -> Any:
    """Hubbard-I stores the G of the isolated atom, but it is 1/(1/G - Δ) that the lattice has at convergence.

    Dyson's equation tells whether G is the atom's, since a restart may have changed the solver.
    """
    functions = green, weiss, sigma
    if not all(isinstance(each, dict) and each.keys() == sigma.keys() for each in functions):
        return green
    found = {}
    for name, atom in green.items():
        own, bare, part = (each[name].values for each in functions)
        if not (isinstance(atom, Matsubara) and own.ndim == 3 and own.shape == bare.shape == part.shape):
            return green
        if not np.isfinite([own, bare]).all():
            return green
        inverse, free = np.linalg.pinv(own), np.linalg.pinv(bare)
        delta = 1j * atom.frequencies[:, None, None] * np.eye(own.shape[1]) - free
        delta -= hermitian_part(delta[-1])
        lowest = np.argmin(np.abs(atom.frequencies))
        miss = (inverse + part - free)[lowest]
        if np.linalg.norm(miss - delta[lowest]) > np.linalg.norm(miss):
            return green
        found[name] = Matsubara(np.linalg.pinv(inverse - delta), atom.beta, indices=atom.indices)
    return found


def _has_fixed_mu(root: h5py.File, group: str) -> bool:
    """Only the first run's settings are stored. A restart's fixed μ is known by its few decimals.

    A search also leaves μ as it was if the filling is right already, but then μ is an earlier result or the guess.
    """
    before, after = (optional(root, f"{group}/chemical_potential_{when}") for when in ("pre", "post"))
    fixed, guess = (optional(root, f"{_SETTINGS}/{key}") for key in ("fixed_mu_value", "mu_initial_guess"))
    if not isinstance(after, int | float) or before not in (None, after):
        return False
    is_typed = round(after, _TYPED_DECIMALS) == after and after != (guess if isinstance(guess, int | float) else 0)
    return bool(after == fixed or is_typed or optional(root, f"{_SETTINGS}/mu_update_freq", 1) != 1)


def _continued_path(path: str, method: str) -> str | None:
    """Give the path of the continued Σ, or None unless `path` is an impurity's self-energy."""
    match = _SELF_ENERGY.fullmatch(path)
    return None if match is None else f"{match[1]}/{_CONTINUED[method]}_{match[2]}"


def sums_spins(file: str, path: str) -> bool:
    """Tell whether the spectra at `path` were made with `sum_spins`, as their readers will expect of new ones."""
    symbol = path.rpartition("/")[2].partition("_")[0]
    with reading(file) as root:
        blocks = child(root, f"{path}/{symbol}_w_{_ANALYZERS[0]}")
        return isinstance(blocks, h5py.Group) and any(str(name).startswith(_SUMMED) for name in blocks)


def impurity_spectra(green: Result, summed: bool) -> dict[str, Any]:
    """Each block is complex, with the axes (orbital, orbital, ω)."""
    blocks = {str(name): np.moveaxis(green[name].spectrum, 0, -1).astype(complex, order="C") for name in green}
    return script_layout("Aimp", green.omega, blocks, summed)


def script_layout(symbol: str, omega: Array, blocks: Mapping[str, Array], summed: bool) -> dict[str, Any]:
    """Arrange spectra as solid_dmft's scripts store them. The blocks of "Alatt" are traces over all bands, by spin."""
    stored: dict[str, Array] = {}
    for name, values in blocks.items():
        spin, separator, rest = name.partition("_")
        key = (_SUMMED if summed else spin) + separator + rest
        stored[key] = stored.get(key, 0) + values
    return {"mesh": omega} | {f"{symbol}_w_{analyzer}": stored for analyzer in _ANALYZERS}
