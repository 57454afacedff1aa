"""Problems in ana_cont's conventions, with kernels written out from the paper."""

from dataclasses import dataclass

import numpy as np
from closed_forms import noisy

BETA = 10.0
NOISE = 1e-4
MODES = ("freq_fermionic", "freq_bosonic", "time_fermionic", "time_bosonic")
MODES += ("freq_fermionic_phsym", "time_fermionic_phsym")


def normal(omega, centre, width):
    return np.exp(-(((omega - centre) / width) ** 2) / 2) / (np.sqrt(2 * np.pi) * width)


def trapezoid_weights(omega):
    return np.convolve(np.diff(omega), [0.5, 0.5])


def kernel(mode, points, omega):
    if mode.endswith("phsym"):
        both = sum(kernel(mode.removesuffix("_phsym"), points, sign * omega) for sign in (1, -1))
        return both.imag if mode.startswith("freq") else both
    x, w = points[:, None], np.where(omega == 0, 1e-12, omega)
    if mode == "freq_fermionic":
        return 1 / (1j * x - w)
    if mode == "freq_bosonic":
        return w**2 / (x**2 + w**2)
    if mode == "time_fermionic":
        return np.exp(-x * w) / (1 + np.exp(-BETA * w))
    return w / 2 * (np.exp(-x * w) + np.exp((x - BETA) * w)) / -np.expm1(-BETA * w)


@dataclass
class Case:
    mode: str
    points: np.ndarray
    omega: np.ndarray
    exact: np.ndarray
    data: np.ndarray
    keywords: dict

    def problem(self, module):
        return module.AnalyticContinuationProblem(self.points, self.omega, self.data, self.mode, BETA)

    def solve(self, module, **keywords):
        keywords = {"alpha_determination": "chi2kink", "verbose": False, **self.keywords, **keywords}
        return self.problem(module).solve(method="maxent_svd", **keywords)

    def distance(self, found, reference):
        widths = trapezoid_weights(self.omega)
        return np.abs(found - reference) @ widths / (np.abs(reference) @ widths)


def make_case(mode, offdiag=False, tangent=False, seed=0):
    bosonic = mode.endswith("bosonic")
    even = bosonic or mode.endswith("phsym")
    x = np.linspace(0, 1, 151) if even else np.linspace(-1, 1, 201)
    omega = 7 * (np.tan(1.2 * x) / np.tan(1.2) if tangent else x)
    if even:
        first, second = 2 * normal(omega, 0, 0.6), normal(omega, 2.5, 0.6)
    else:
        first, second = normal(omega, -1.5, 0.6), normal(omega, 1.2, 0.7)
    exact = 0.2 * (first - second) if offdiag else 0.4 * first + 0.6 * second
    model = 0.2 * (first + second) + 1e-3 if offdiag else np.full(len(omega), 1 / np.ptp(omega))
    points = np.linspace(0, BETA, 60) if mode.startswith("time") else (2 * np.arange(60) + 1 - bosonic) * np.pi / BETA
    data = noisy(kernel(mode, points, omega) @ (exact * trapezoid_weights(omega)), NOISE, seed)
    # In ana_cont the errors of bosonic time data are those of βχ(τ). A margin gives the historic rule a root.
    stdev = np.full(len(points), 1.1 * NOISE * (BETA if mode == "time_bosonic" else 1))
    return Case(mode, points, omega, exact, data, {"model": model, "stdev": stdev, "offdiag": offdiag})
