"""This is MaxEnt as in ana_cont, with one default model, one blur width and a rule for α."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .. import _core
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._problem.problem import Problem
from . import rules
from .estimate import Estimate
from .matrix.fit import MatrixFit
from .method import MaxEnt

SHORT_MESH = 64
"""χ² counts at most this many data where the errors describe only the few directions that matter."""
BLUR_TOLERANCE = 1.5
"""The widest blur is taken whose χ² stays below this multiple of the χ² without blur."""
BLUR_PRECISION, FINEST_BLUR = 1.03, 0.05
"""The search ends at this ratio of widths, whose spectra look alike. A blur by this share of πT changes nothing."""
DEFAULT_FIT_POSITION = 2.5


def by_rule(
    problem: Problem,
    options: MaxEnt,
    fit: MatrixFit,
    model: Array,
    blur: str | float,
    widest: float | None = None,
    posneg: bool = False,
) -> list[Estimate]:
    """Apply the rule or value for α, and that for the `blur`, to the χ² and the entropy of all channels of the `fit`.

    No blur beyond the `widest` is tried. By default that is twice the standard deviation of the `model`.
    """
    checkpoint()
    grid, (kernel, data) = problem.support.grid, fit.system
    position = DEFAULT_FIT_POSITION if options.fit_position is None else options.fit_position
    alphas = rules.alpha_decades(kernel[len(fit.channels[0].constraints) : len(fit.channels[0].data)], model)
    choose = partial(rules.choose, options.alpha, alphas=alphas, fit_position=position)

    def blurred(width: float) -> tuple[rules.Scan, Callable[[Array], Array]]:
        """Return the scan for this width, and the function that turns its hidden weights into those on the grid."""
        lines = grid.blur(width, thin=fit.size > 1) if width else None
        rows, hidden = (lines.gather(kernel), lines.collect(model)) if lines else (kernel, model)
        scan = rules.Scan(_core.Solver(rows, data, hidden, posneg, **fit.form), *_rest_and_count(problem, fit))
        return scan, lines.spread if lines else np.asarray

    scan, spread = blurred(width := 0.0 if isinstance(blur, str) else blur)
    choice = choose(scan)
    closest = spread(fit.channel_weights(min(scan.solutions, key=lambda s: (not s.converged, s.chi2)).spectrum))
    if isinstance(blur, str):
        # A wider blur can only raise χ², so bisection finds the widest one that fits.
        share, fitting, low = model / model.sum(), choice.likeliest, FINEST_BLUR * problem.thermal
        high = 2 * math.sqrt(share @ (grid.omega - share @ grid.omega) ** 2) if widest is None else widest
        acceptable = BLUR_TOLERANCE * scan.chi2(fitting)
        while high > BLUR_PRECISION * low:
            trial = blurred(middle := math.sqrt(low * high))[0]
            solution = choose(trial).likeliest if blur == "own-alpha" else trial.at(fitting.alpha, fitting)
            if solution.converged and trial.chi2(solution) < acceptable:
                fitting, low, width = solution, middle, middle
            else:
                high = middle
        if width:
            scan, spread = blurred(width)
            choice = choose(scan)
    spectra, best = (
        spread(fit.channel_weights(np.array([s.spectrum for s in choice.solutions]))),
        choice.likeliest,
    )
    figures = {"alpha": best.alpha, "blur": width, "converged": best.converged, "warning": choice.warning}
    return fit.estimates(spectra, choice.probabilities, scan.table(), closest, **figures)


def _rest_and_count(problem: Problem, fit: MatrixFit) -> tuple[float, int]:
    """Return the χ² that no spectrum changes, and the number of data."""
    channels, noise = fit.solved_channels, problem.noise
    count, rank = channels[0].count, len(channels[0].data)
    # If the data are noisy and their errors were given, χ² is the plain sum over all the data.
    if noise.stated is not None and noise.measured > 0 and noise.groups[0].freedom is None:
        return sum(channel.rest for channel in channels), len(channels) * count
    # Otherwise the errors describe the few directions that matter. Counting the others would tie α to the length of
    # the mesh, or leave χ² without a floor, so χ² is that of a short mesh with this noise.
    count = max(min(count, SHORT_MESH), rank)
    return len(channels) * (count - rank), len(channels) * count
