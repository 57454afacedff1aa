"""A model from the user's arrays."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError, Option, OptionError
from .._base.types import Array
from .._data.channels import dagger, hermitian_part
from .._data.functions import numeric_array, require_finite
from ._model import Model, Shell

ASYMMETRY = 1e-4
"""Of the largest element. Files hold about six decimals, and a sum over lattice vectors adds up their rounding."""


def model_of_arrays(hamiltonian: Any, weights: Any = None) -> Model:
    values = numeric_array(hamiltonian, "the Hamiltonian")
    if not values.size or not (values.ndim == 1 or (values.ndim == 3 and values.shape[1] == values.shape[2])):
        advice = "; put all k points on one axis" * (values.ndim > 1 and values.size > 0)
        raise InputError(f"the Hamiltonian must have the shape (k,) or (k, d, d), not {values.shape}{advice}")
    require_finite(values, "the Hamiltonian")
    matrices = hermitian(values.reshape(-1, *(values.shape[1:] or (1, 1))), "the Hamiltonian")
    return Model(matrices[:, None], _weights(weights, len(values)), scalar=values.ndim == 1)


def hermitian(matrices: Array, name: str) -> Array:
    """The matrices without their rounding errors."""
    if (difference := np.abs(matrices - dagger(matrices)).max()) > ASYMMETRY * np.abs(matrices).max():
        raise InputError(f"{name} is not Hermitian: it differs from its adjoint by up to {difference:.2g}")
    return hermitian_part(matrices).astype(complex)


def _weights(given: Any, count: int) -> Array:
    weights = np.ones(count) if given is None else numeric_array(given, "weights")
    if weights.shape != (count,):
        raise InputError(f"there are {count} k points, but the weights have the shape {weights.shape}")
    require_finite(weights, "weights")
    if np.iscomplexobj(weights) or weights.min() < 0 or not weights.any():
        raise InputError("weights must be real and not negative, and some must be positive")
    return weights / weights.sum()


def with_shells(model: Model, shells: Any) -> Model:
    """Each list of orbitals becomes the shell of an impurity of its own."""
    if shells is None:
        return model
    option = Option("shells")
    if model.projectors is not None or model.blocks is not None or model.symmetries:
        raise OptionError(option, " does not apply to a DFTTools archive, which names its shells itself")
    try:
        lists = [np.asarray(orbitals) for orbitals in shells]
    except (TypeError, ValueError):
        lists = []
    if not lists or any(each.ndim != 1 or not each.size or each.dtype.kind not in "iu" for each in lists):
        raise OptionError(option, " must hold one list of orbital numbers for each atom, such as [[0, 1], [2, 3]]")
    every = np.concatenate(lists)
    if (outside := every[(every < 0) | (every >= model.size)]).size:
        raise OptionError(option, f" names the orbital {outside[0]}, but they count from 0 to {model.size - 1}")
    if (counts := np.bincount(every)).max() > 1:
        raise OptionError(option, f" names the orbital {counts.argmax()} more than once")
    return replace(model, shells=tuple(Shell(tuple(each.tolist()), at) for at, each in enumerate(lists)))
