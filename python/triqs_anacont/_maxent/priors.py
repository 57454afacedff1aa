"""The table of the priors that the default method tries. The core evaluates the rows that it is given.

The *spread* of a spectrum is its standard deviation. No number here carries a unit, so results do not depend on that
of the energy. The odds were set on the spectra that doc/accuracy.md names, and the results change little with them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Flag, auto
from functools import lru_cache


class On(Flag):
    """These are the functions on which a prior can be put."""

    DIAGONAL = auto()
    OFF_DIAGONAL = auto()
    HYBRIDISATION = auto()
    """The Δ of a diagonal element that is written as a resolvent."""
    VALLEY = auto()
    """What multiplies the valley of a Fermi liquid's Im Σ."""
    GREEN = auto()
    """The G that a self-energy produces."""
    MATRIX = auto()
    """A whole matrix. Its rows must be searched, and not adaptive."""


@dataclass(frozen=True)
class BlurFamily:
    """This family holds the entropic priors with one profile of Gaussian blur, at every α.

    The blur at ω is m √(blur² + (constant · spread)² + (slope · ω)²) (⟨A⟩/A(ω))^adaptivity. A is the average over the
    earlier rows, and m runs over `Search.multiples`, or is 1 if not `searched`.
    """

    on: On
    constant: float = 1
    slope: float = 0
    adaptivity: float = 0
    blur: float = 0
    searched: bool = True
    log_odds: float = 0


@dataclass(frozen=True)
class LineFamily:
    """This family holds sums of lines beside a smooth part. A line has the shape y^(p-1) (1 - y)^(q-1).

    The logarithms of its weight and width, its softness log √(pq) and its skew log √(p/q) have Gaussian priors.
    """

    on: On
    softness: float
    softness_deviation: float
    softness_tail: float = 0
    """A softness that is t deviations above its mean gains this times t³."""
    halo: float = 0
    """A long-tailed halo about each line usually has this multiple of its weight."""
    halo_deviation: float = 1.5
    log_width: float = -1
    """The width is in units of the spread, or near the Fermi level of the distance from that."""
    log_width_deviation: float = 1
    skew_deviation: float = 0.3
    log_weight_deviation: float = 1.5
    most: int = 4
    alphas: tuple[float, ...] = (3e2, 1.2e4, 5e5)
    """The smooth part fluctuates as an entropy allows at these α times the weight. The last is about what the grid's
    own error adds, so that exact data ask no more of a line than the grid can give."""
    log_odds: float = 4.3
    log_odds_per_line: float = -1.4
    alpha_power: float = 0.5


def _growing(on: On, growth: float, log_odds: float) -> BlurFamily:
    """Return the family with widths ∝ √(1 + (growth · ω/spread)²), unchanged at |ω| = spread."""
    return BlurFamily(on, 1 / math.hypot(1, growth), growth / math.hypot(1, growth), log_odds=log_odds)


_ELEMENTS = On.DIAGONAL | On.OFF_DIAGONAL | On.MATRIX | On.VALLEY

FAMILIES = (
    # No blur suits many poles.
    BlurFamily(On.DIAGONAL | On.OFF_DIAGONAL, constant=0, searched=False),
    # An even blur suits broad peaks, and a growing one a Fermi liquid.
    _growing(_ELEMENTS | On.HYBRIDISATION, 0, log_odds=1.1),
    _growing(_ELEMENTS | On.GREEN, 1, log_odds=0.4),
    _growing(_ELEMENTS | On.HYBRIDISATION, 3, log_odds=-0.4),
    # A blur that is narrow where the spectrum is high suits resonances.
    BlurFamily(On.DIAGONAL | On.HYBRIDISATION | On.VALLEY | On.GREEN, adaptivity=0.5, log_odds=-0.5),
    # Bands, thresholds and poles end sharply, and most often as a square root does.
    LineFamily(On.DIAGONAL, softness=0.7, softness_deviation=0.6, softness_tail=0.3),
    # Damped ones are softer, and have tails.
    LineFamily(On.DIAGONAL | On.GREEN, softness=1.5, softness_deviation=1, halo=0.05),
)

NARROW_LINES = LineFamily(
    On.DIAGONAL, 0.7, 0.2, log_width=-2.7, skew_deviation=0.05, most=6, log_odds_per_line=-0.5, alpha_power=0.3
)
"""These are the sharpest spectra that fit. They count in the error bars, but would only put needles in the result."""


@dataclass(frozen=True)
class Search:
    """These settings say which α and widths are tried in a blur family."""

    alphas: tuple[float, ...] = tuple(10 ** (4 - step / 2) for step in range(12))
    """They are α times the spectral weight, and fall from where the model rules to where a few lines do."""
    multiples: tuple[float, ...] = (0.015, 0.03, *(0.06 * 2 ** (step / 2) for step in range(6)))
    first_multiple: int = 2
    """The search starts at this index. It tries the narrower multiples only while the evidence rises."""
    widest: float = 0.8
    """No blur is wider than this, in units of the spread."""
    sufficient_chi2: float = 0
    """No narrower blurs are tried once χ² is below this."""
    negligible: float = 9
    """A prior whose log evidence is this far below the best has no weight."""
    least_tempering: float = 1.5
    tempering_per_direction: float = 0.2
    """Log evidences are divided by this times the number of measured directions, or by the least tempering. Their
    Gaussian approximation errs a little in each direction, and would let one lucky prior silence all others."""
    model_floor: float = 1e-3
    """This share of a broad spectrum stays in a model made from the data, since a fit cannot fill a model's zeros."""
    resolution_core: float = 0.3
    """The scale on which the data resolve a spectrum is proportional to √(ω² + (this · spread)²)."""


@dataclass(frozen=True)
class Odds:
    """A solution has the weight evidence^(1/tempering) · odds of its row / variation^variation_power.

    The variation ∫ |d√A/dω| dω counts peaks by the root of their height. So a feature is sharp only if the data say so.
    """

    tempering: float = 1.5
    """This multiplies the tempering of the search, since the errors of evidences cancel less between families."""
    variation_power: float = 10
    width_power: float = 3
    alpha_power: float = 1
    """The odds of a blurred solution grow as these powers of its width and its α."""
    resolvent: float = 1.4
    """These are the log odds of writing the function as w/(z - ε - Δ(z)), with the priors on Δ."""


@dataclass(frozen=True)
class FermiLiquid:
    """Near the Fermi level, Im Σ of a Fermi liquid goes as ω² + (πT)². Its odds are e^(log_odds + lead/tempering)."""

    energy: float = 0.25
    """The valley ends at this share of the spread. The smooth factor takes up the rest."""
    log_odds: float = 2
    tempering: float = 2.5


@dataclass(frozen=True)
class ThroughGreen:
    """Priors on the G of a Bethe lattice have the odds e^(log_odds + lead/tempering), and more if G gets plainer."""

    hoppings: tuple[float, ...] = (0.5, 1, 2)
    """These multiples of the hopping are tried, since no lattice is quite a Bethe lattice."""
    usual_hopping: float = 0.3
    least_hopping: float = 0.03
    """Both are in units of the interaction energy √Σ₁. The usual one serves where no G tells the true one."""
    valley: float = 0.25
    core: float = 3
    """G says little of Im Σ where that is below the first times the hopping, or in a Fermi liquid within the second
    times πT of the Fermi level."""
    freedom: float = 0.005
    """The last fit may change Σ there this much as freely as elsewhere."""
    weight_change: float = 0.02
    """They may change the weight of Σ by about this share. On noisy data, a smooth G would else add far weight."""
    kept: float = 0.2
    """The scatter of the direct priors keeps this share of its variance, since these priors err less."""
    log_odds: float = 1.7
    tempering: float = 5
    variation_power: float = 3


SEARCH, ODDS, FERMI_LIQUID, THROUGH_GREEN = Search(), Odds(), FermiLiquid(), ThroughGreen()


@dataclass(frozen=True)
class Table:
    """A table holds the rows that apply to one kind of function."""

    direct: tuple[BlurFamily, ...]
    lines: tuple[LineFamily, ...] = ()
    on_hybridisation: tuple[BlurFamily, ...] = ()
    search: Search = SEARCH
    odds: Odds = ODDS


@lru_cache
def table(on: On, blur: float | None = None, fixed_model: bool = True, resolvent: bool = False) -> Table:
    """Select the rows that keep the user's `blur` and model. Lines and the `resolvent` make models of their own."""
    if blur is not None:
        return Table((BlurFamily(on, constant=0, blur=blur, searched=False),))
    blurs = [row for row in FAMILIES if isinstance(row, BlurFamily)]
    return Table(
        tuple(row for row in blurs if on in row.on),
        tuple(row for row in FAMILIES if isinstance(row, LineFamily) and on in row.on and not fixed_model),
        tuple(row for row in blurs if On.HYBRIDISATION in row.on and resolvent and not fixed_model),
    )
