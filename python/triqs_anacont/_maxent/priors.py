"""The table of the priors that the default method tries. The core evaluates the rows that it is given.

A prior is a default model, a line shape, a line width at each frequency, and α. The *spread* of a spectrum is its
standard deviation. No number here carries a unit, so results do not depend on that of the energy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import lru_cache
from typing import Literal


class On(Flag):
    """These are the functions on which a prior can be put."""

    DIAGONAL = auto()
    OFF_DIAGONAL = auto()
    HYBRIDISATION = auto()
    """The Δ of a diagonal element that is written as a resolvent."""
    MATRIX = auto()
    """A whole matrix. Its rows must be searched, and take nothing from earlier stages."""


@dataclass(frozen=True)
class Family:
    """A family holds the priors with one default model, line shape and profile of widths, at every α.

    The standard deviation of a line at ω is m √(blur² + (constant · spread)² + (slope · ω)²) (⟨A⟩/A(ω))^adaptivity.
    A is the average over the earlier stages, and m runs over `Search.multiples`, or is 1 if not `searched`.
    """

    stage: int
    on: On
    model: Literal["given", "two-sided", "median"] = "given"
    """The given model is the user's, or a Gaussian. The others are made from the average over the earlier stages."""
    shape: Literal["gaussian", "band", "resonance"] = "gaussian"
    constant: float = 1
    slope: float = 0
    adaptivity: float = 0
    blur: float = 0
    searched: bool = True
    penalty: float = 0
    """A model that is made from the data uses them twice, so this much is taken off its log evidence."""
    penalty_per_direction: float = 0
    """So is this, for each direction that the data measure."""


def _growing(family: Family, growth: float) -> Family:
    """Return the family with widths ∝ √(1 + (growth · ω/spread)²), unchanged at |ω| = spread."""
    return replace(family, constant=1 / math.hypot(1, growth), slope=growth / math.hypot(1, growth))


_POSITIVE = On.DIAGONAL | On.HYBRIDISATION

FAMILIES = (
    # No blur suits poles.
    Family(0, On.DIAGONAL | On.OFF_DIAGONAL, constant=0, searched=False),
    # Gaussian lines suit broad peaks, and growing ones a Fermi liquid. They are enough for an off-diagonal element,
    # whose model has the edges and peaks of the diagonal already.
    _growing(Family(1, _POSITIVE | On.OFF_DIAGONAL | On.MATRIX), 0),
    _growing(Family(1, On.DIAGONAL | On.OFF_DIAGONAL | On.MATRIX), 1),
    _growing(Family(1, _POSITIVE | On.OFF_DIAGONAL | On.MATRIX), 3),
    _growing(Family(1, On.DIAGONAL), 10),
    # Flat-topped lines suit bands.
    _growing(Family(2, _POSITIVE | On.MATRIX, shape="band"), 0),
    _growing(Family(2, On.DIAGONAL | On.MATRIX, shape="band"), 1),
    _growing(Family(2, _POSITIVE | On.MATRIX, shape="band"), 3),
    _growing(Family(2, On.DIAGONAL, shape="band"), 10),
    # A hump on each side of the Fermi level suits a gap. Two humps take three more numbers from the data than one.
    _growing(Family(3, _POSITIVE, "two-sided", "band", penalty=3), 0),
    _growing(Family(3, _POSITIVE, "two-sided", "band", penalty=3), 3),
    # Lines that are narrow where the spectrum is high suit resonances, and poles beside a continuum.
    Family(4, _POSITIVE, shape="resonance", adaptivity=1),
    Family(4, _POSITIVE, adaptivity=0.5),
    # A running median keeps edges and tall peaks. One blur leaves the edges sharp, and the other rounds far ones.
    Family(5, On.DIAGONAL, "median", constant=0.01, searched=False, penalty_per_direction=0.5),
    Family(5, On.DIAGONAL, "median", constant=0.04, slope=0.1, searched=False, penalty_per_direction=0.5),
)


@dataclass(frozen=True)
class Search:
    """These settings say which α and widths are tried in a family, and how their evidences are compared."""

    alphas: tuple[float, ...] = tuple(10 ** (4 - step / 2) for step in range(12))
    """They are α times the spectral weight, and fall from where the model rules to where a few lines do."""
    multiples: tuple[float, ...] = (0.015, 0.03, *(0.06 * 2 ** (step / 2) for step in range(6)))
    first_multiple: int = 2
    """The search starts at this index. It tries the narrower multiples only while the evidence rises."""
    widest: float = 0.8
    """No line is wider than this, in units of the spread."""
    sufficient_chi2: float = 0
    """No narrower lines are tried once χ² is below this."""
    negligible: float = 9
    """A prior whose log evidence is this far below the best has no weight."""
    least_tempering: float = 1.5
    tempering_per_direction: float = 0.2
    """Log evidences are divided by this times the number of measured directions, or by the least tempering. Their
    Gaussian approximation errs a little in each direction, and would let one lucky prior silence all others."""
    error_tempering: float = 1.5
    """For the uncertainty they are divided by this further factor."""
    model_floor: float = 1e-3
    """This share of a broad spectrum stays in a model made from the data, since a fit cannot fill a model's zeros."""
    resolution_core: float = 0.3
    """The scale on which the data resolve a spectrum is proportional to √(ω² + (this · spread)²)."""


@dataclass(frozen=True)
class Edges:
    """States beside a gap have nothing to decay into, so the spectrum of least total variation gets a share."""

    share: float = 0.6
    """It gets this in a gapped spectrum that may consist of bands. The data do not tell hard edges from soft ones."""
    gap_width: float = 0.1
    gap_depth: float = 0.03
    """A spectrum is gapped if it is below gap_depth · weight/spread within gap_width · spread of ω = 0."""
    least_band: float = 0.2
    """With a smaller share of the weight on one side, ω = 0 is beside the spectrum rather than in a gap."""
    after_stage: int = 4
    """The share falls if the evidence up to this stage gives flat-topped lines less than even odds."""


@dataclass(frozen=True)
class Resolvent:
    """A quasiparticle peak is sharp, but the Δ of w/(z - ε - Δ(z)) is smooth, so priors are put on Δ as well.

    Their log odds are log_odds + simplicity · min(N_A - N_Δ, plainest) + trust · log(P(data | Δ)/P(data | A)).
    The negentropy N measures structure, and a prior suits a function the better, the less of that it has.
    """

    log_odds: float = -2.7
    simplicity: float = 9
    plainest: float = 0.4
    trust: float = 0.5
    """The errors of the evidence cancel among priors on one function, but not between two."""
    hopeless: float = -5
    """If the log odds are below this after the first stage, no more stages are tried."""
    least_for_matrix: float = 0.5
    """Resolvents need this share on the diagonal to be tried on the whole matrix, which doubles the work."""


@dataclass(frozen=True)
class Rational:
    """On precise data Padé's spectrum gets the share 1 - (doubt · s/D)².

    Here s is the spread of the approximants, and D their distance from the result so far.
    """

    least_signal: float = 1e7
    """The approximants are tried from this ratio of signal to noise."""
    doubt: float = 2
    """They share much of their error, which is about this multiple of their spread."""


SEARCH, EDGES, RESOLVENT, RATIONAL = Search(), Edges(), Resolvent(), Rational()


@dataclass(frozen=True)
class Table:
    """A table holds the rows that apply to one kind of function."""

    direct: tuple[Family, ...]
    on_hybridisation: tuple[Family, ...] = ()
    edges: Edges = Edges(share=0)
    resolvent: Resolvent = RESOLVENT
    search: Search = SEARCH


@lru_cache
def table(on: On, blur: float | None, fixed_model: bool, resolvent: bool = False, edges: bool = False) -> Table:
    """Select the rows that keep the user's `blur` and model, with the `resolvent` and the `edges` where these apply."""
    if blur is not None:
        return Table((Family(0, on, constant=0, blur=blur, searched=False),))
    if fixed_model:
        return Table(tuple(family for family in FAMILIES if on in family.on and family.model == "given"))
    return Table(
        tuple(family for family in FAMILIES if on in family.on),
        tuple(family for family in FAMILIES if resolvent and On.HYBRIDISATION in family.on),
        EDGES if edges else Table.edges,
    )
