"""Turn the Kubo bubble into conductivities and the thermopower, in laboratory units."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError, Option, OptionError, brief
from .._base.types import Array
from .._data.channels import trace
from .._data.functions import numeric_array, positive_number
from .._results.report import measured
from .._results.result import read_only
from ._call import Call, causality_findings
from ._impurities import betas_of
from ._kubo import Bubble, Quadrature
from ._model import Model
from ._result import LatticeResult
from ._self_energy import CAUSAL_SAMPLES
from ._zone import Zone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CONDUCTANCE, BOLTZMANN = 2.434134807e-4, 8.617333262e-5
"""They are e²/ħ in S, and k_B in eV/K."""
INSULATING = 1e-12
"""A direction with less than this share of the largest conductivity has no hopping."""
ONE_DEVIATION = 0.683
"""This share of a Gaussian lies within one standard deviation."""
USUAL_NODES = 80
"""An integral over ω takes about so many, which the progress counts on."""
_UNITS = {"resistivity": "µΩ cm", "seebeck": "µV/K", "thermal": "W/(m K)"}


@dataclass(frozen=True, eq=False, repr=False)
class Transport(LatticeResult):
    """These are the transport tensors of a lattice, for both spins and along the Cartesian axes of its cell.

    Each has one standard deviation from samples of Σ, which are summed over k when the first is read.
    Along an axis without hopping, the resistivity is infinite and the thermopower is NaN.
    The `report` has β, and the temperature in K.

    Examples
    --------
    >>> from triqs_anacont import lattice
    >>> with open("wire_hr.dat", "w") as file:
    ...     print("wire", 1, 3, "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
    >>> with open("wire.win", "w") as file:
    ...     print("begin unit_cell_cart", "4 0 0", "0 4 0", "0 0 4", "end unit_cell_cart", sep="\\n", file=file)
    >>> found = lattice.read("wire_hr.dat").transport(None, beta=40, eta=0.01)
    >>> print(f"{found.resistivity[0, 0]:.1f} µΩ cm")
    2.6 µΩ cm
    """

    frequencies: Array
    """These are the photon energies Ω of `conductivity`."""
    conductivity: Array
    """This is Re σ(Ω) in S/cm, with the shape (Ω, 3, 3)."""
    resistivity: Array
    """This is the inverse of σ(0), in µΩ cm."""
    seebeck: Array
    """This is the thermopower in µV/K. It is negative for electrons."""
    thermal: Array
    """This is the electrons' thermal conductivity at zero current, in W/(m K)."""

    @property
    def conductivity_uncertainty(self) -> Array:
        """This is one standard deviation of `conductivity`."""
        return read_only(self._deviations[0])

    @property
    def resistivity_uncertainty(self) -> Array:
        """This is one standard deviation of `resistivity`."""
        return read_only(self._deviations[1])

    @property
    def seebeck_uncertainty(self) -> Array:
        """This is one standard deviation of `seebeck`."""
        return read_only(self._deviations[2])

    @property
    def thermal_uncertainty(self) -> Array:
        """This is one standard deviation of `thermal`."""
        return read_only(self._deviations[3])

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw σ(Ω) as `plot.conductivity` does, and return the figure. A given figure is cleared first.

        Examples
        --------
        >>> from triqs_anacont import lattice
        >>> with open("wire_hr.dat", "w") as file, open("wire.win", "w") as cell:
        ...     print("wire", 1, 3, "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "1 0 0 1 1 -1 0", sep="\\n", file=file)
        ...     print("begin unit_cell_cart", "4 0 0", "0 4 0", "0 0 4", "end unit_cell_cart", sep="\\n", file=cell)
        >>> found = lattice.read("wire_hr.dat").transport(None, beta=40, eta=0.1, frequencies=[0, 0.1, 0.2])
        >>> found.plot().savefig("optics.png")
        """
        from ..plot import conductivity

        return conductivity(self, figure)

    def __repr__(self) -> str:
        figures = self._figures
        lines = {"μ": f"{figures['mu']:.6g}", "η": f"{figures['eta']:.3g}"}
        for name, unit in _UNITS.items():
            pairs = zip("xyz", *(np.diag(getattr(self, name + end)) for end in ("", "_uncertainty")), strict=True)
            lines[name] = ", ".join(f"{2 * a} {measured(v, d)}" for a, v, d in pairs if np.isfinite(v)) + f" {unit}"
        return self._printed(f"Transport at {figures['temperature']:.4g} K, without vertex corrections", lines)


def require_hoppings(model: Model) -> Array:
    """Refuse a lattice that has no velocities, and else give its cell."""
    if model.hoppings is None or model.hoppings.cell is None:
        lacking = "H(R)" if model.hoppings is None or model.points is not None else "the cell"
        cause = f"transport needs velocities, but {lacking} is not known; give Wannier90's _hr.dat, with its .win or "
        raise OptionError(cause, ".wout file beside it, as the lattice or as ", Option("hamiltonian"))
    if (centres := model.hoppings.centres) is not None and len(centres) != (size := model.hamiltonian.shape[-1]):
        raise InputError(f"the _centres.xyz or .wout file has {len(centres)} Wannier centres for {size} orbitals")
    if model.path is not None:
        raise OptionError("transport needs the whole zone; leave out ", Option("k_path"))
    return model.hoppings.cell


def transport(call: Call, frequencies: Any, beta: Any) -> Transport:
    cell, frequencies, bubble = require_hoppings(call.model), _photon_energies(frequencies), _bubble(call, beta)
    call.require_same(cell, frequencies, bubble.shift, bubble.beta)
    photons, places = np.unique(np.append(frequencies, 0), return_inverse=True)

    def divided(work: str, solve: Callable[..., Any], tasks: Any, size: int) -> list[Any]:
        return call.team(work, "integral").run(solve, tasks, [size] * len(tasks))

    bubble.require_damping(0)
    found = divided("Summing over k", bubble.integrated, photons.tolist(), USUAL_NODES)
    bubble.require_damping(found[0].omega[np.argmax(found[0].weights * trace(found[0].values))])
    tensors = partial(_tensors, found, places[:-1], bubble.beta, abs(np.linalg.det(cell)))
    values, embeddings = tensors([each.values for each in found]), [embedding for _, embedding, _ in bubble.blocks]

    def deviations() -> list[Array]:
        if not call.is_uncertain:
            return list(map(np.zeros_like, values))
        for block in (block for each in embeddings for block in each.blocks):
            block.draw(causal=True)
        drawn = divided("Finding error bars", bubble.sampled, found, CAUSAL_SAMPLES * USUAL_NODES)
        parts = zip(zip(*map(tensors, zip(*drawn, strict=True)), strict=True), values, strict=True)
        with np.errstate(invalid="ignore"):
            # The bubble goes as 1/Im Σ, so a few samples would rule a mean square.
            return [np.quantile(np.abs(samples - value), ONE_DEVIATION, axis=0) for samples, value in parts]

    figures = {"mu": bubble.shift.real, "eta": bubble.shift.imag, "beta": bubble.beta}
    figures |= {"temperature": 1 / (BOLTZMANN * bubble.beta), "has_uncertainty": call.is_uncertain}
    findings = causality_findings(each.at(np.sort(found[0].omega)) for each in embeddings) + call.setup.found.doubts
    return Transport(figures, findings, call.later(deviations), *read_only([frequencies, *values]))


def _bubble(call: Call, beta: Any) -> Bubble:
    if call.blocks[0].points:
        raise InputError("transport needs a local Σ, since one that depends on k would add to the velocities")
    betas = ([] if beta is None else [positive_number(beta, "beta")]) + betas_of(call.sigma)
    # A real-axis Σ from another program has no β, but the Σ(iωₙ) beside it has.
    if not (betas := betas or betas_of(call.setup.sigma)):
        raise OptionError("this Σ does not tell its temperature; give ", Option("beta"))
    if not np.allclose(betas, betas[0], rtol=1e-6):
        raise InputError(f"Σ holds only at its own temperature, but β ranges from {min(betas):g} to {max(betas):g}")
    spins = 1 + (len(call.embeddings) == 1 and not call.model.spin_orbit and "ud" not in call.embeddings)
    counts = Counter(call.embeddings.values()).items()
    blocks = [(Zone(call.model, each.spin, velocities=True), each, spins * count) for each, count in counts]
    return Bubble(blocks, call.setup.mu_with(call.sigma, betas[0]) + 1j * (call.eta or 0), betas[0], call.known)


def _tensors(rules: list[Quadrature], places: Array, beta: float, volume: float, bubbles: Any) -> list[Array]:
    """Give the four tensors of `Transport`, in its order. The first rule is that of Ω = 0."""
    # A conductance over a length in Å gives 10⁸ S/cm.
    unit = 1e8 * np.pi * CONDUCTANCE / volume
    optical = unit * np.array([np.tensordot(r.weights, each, 1) for r, each in zip(rules, bubbles, strict=True)])
    powers = (beta * rules[0].omega) ** np.array([[1], [2]])
    first, second = unit * np.tensordot(powers * rules[0].weights, bubbles[0], 1)
    inverse = np.linalg.pinv(optical[0], INSULATING, hermitian=True)
    resistivity, seebeck = 1e6 * inverse, -1e6 * BOLTZMANN * inverse @ first
    # No current can flow along an axis that leaves the layers, or the chains.
    blocked = np.flatnonzero(np.diag(inverse @ optical[0]) < 1 - INSULATING**0.25)
    resistivity[blocked, blocked], seebeck[blocked, blocked] = np.inf, np.nan
    return [optical[places], resistivity, seebeck, 100 * BOLTZMANN / beta * (second - first @ inverse @ first)]


def _photon_energies(given: Any) -> Array:
    found = np.atleast_1d(numeric_array(given, "frequencies"))
    if found.ndim > 1 or not found.size or np.iscomplexobj(found) or not ((found >= 0) & (found < np.inf)).all():
        raise InputError(f"frequencies must be a list of photon energies of 0 or more, not {brief(given)}")
    return found.astype(float)
