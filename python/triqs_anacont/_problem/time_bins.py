"""A solver's times may be means over bins. Between the ends, those are also the values of another positive spectrum.

That one has sinh(ωh/2)/(ωh/2) times the weight. So only the ends and the sum rule can tell the two apart.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._data.samples import Samples
from .far_tail import NORM_SLACK
from .problem import Problem

DOUBTED, LIKELY, EXPLAINED = 4, 1, 1 / 2
"""Bins are tried at so many deviations, or at fewer where they are likely. They are taken if they leave less than this
share of the discrepancy."""
LEAST_EFFECT = 1 / 100
"""Bins add 1/24 of the second difference. Ends that lack less than this share of it have another cause."""
FEWEST_BINS, EXACT = 12, 1e-7


def as_points_or_bins(problem_of: Callable[[Samples], Problem], samples: Samples) -> Problem:
    """Take even times as points, unless no positive spectrum then explains them and means over bins do."""
    points, axis = problem_of(samples), samples.axis
    if not (axis.is_local_in_time and axis.is_regular) or axis.representation.bin_width:
        return points
    tau, count = axis.points, len(axis.points)
    width, ends = float(tau[-1] - tau[0]) / (count - 1), [0] + [-1] * bool(np.isclose(tau[-1], axis.beta))
    if count < FEWEST_BINS or axis.representation.is_ground_state or points.known.signed:
        return points
    values = points.values[:, 0, points.diagonal].mean(axis=1)
    noise = np.median(points.sigma[np.r_[1:4, -4:-1] if -1 in ends else slice(1, 4), 0][:, points.diagonal])

    def binned(keeps_jump: bool = False) -> Problem:
        kernel = replace(axis.representation, bin_width=width, keeps_jump=keeps_jump)
        return problem_of(replace(samples, axis=replace(axis, representation=kernel)))

    if tau[0] == 0:
        # Ends that add up exactly, in data that scatter, are cthyb's mark. Then bins are as likely as points.
        keeps_jump = points.kind == "gf" and abs(values[0] + values[-1] + 1) < EXACT
        scatters = points.noise.source != "misfit" and not points.noise.is_filtered
        deviations = LIKELY if keeps_jump and scatters else DOUBTED
        least = max(deviations * noise * len(ends) ** 0.5, LEAST_EFFECT * np.abs(np.diff(values, 2)[ends]).sum())
        if (lack := _lack(points, ends)) > least and _lack(other := binned(keeps_jump), ends) < EXPLAINED * lack:
            return other
    elif points.kind == "gf" and np.allclose([tau[0], axis.beta - tau[-1]], width / 2):
        surplus = points.support.outline.weight - 1
        least = max(NORM_SLACK, DOUBTED * noise * 2**0.5)
        if surplus > least and abs((other := binned()).support.outline.weight - 1) < EXPLAINED * surplus:
            return other
    return points


def _lack(problem: Problem, ends: list[int]) -> float:
    """Tell by how much the ends stand out less from their neighbours than in the pilot fit."""
    rows, support = np.r_[0, 1, -2, -1], problem.support
    kernel = problem.axis.with_points(problem.axis.points[rows]).kernel(support.pilot_grid.omega)[:, 0]
    misfit = kernel @ support.pilot.weights - problem.values[rows, 0][:, problem.diagonal].mean(axis=1)
    return float((misfit[[0, 3]] - misfit[[1, 2]])[ends].sum() * np.sign(kernel.sum()))
