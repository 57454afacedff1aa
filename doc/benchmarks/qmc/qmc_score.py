"""Accuracy, calibration and false alarms of the default method on the noise of a real Markov chain.

It is told nothing but the data, in each form that solvers store. For G the distance is that of A(ω). For Σ it is that
of A(k, ω) on the run's lattice, which is what a self-energy is continued for. The yardstick is ana_cont's recipe
(chi2kink, flat model) on G(iωₙ) and on the raw Σ, told the true error bars, norm and Σ(∞).
"""

from __future__ import annotations

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import runs
from runs import OMEGA, Run

import triqs_anacont as ac
from triqs_anacont import ana_cont

STEP = OMEGA[1] - OMEGA[0]
ETA = 0.03
"""Broadening of A(k, ω), the same for the result and the exact answer."""
GRID = 10 * np.tan(np.linspace(-1, 1, 501) * np.pi / 2.5) / np.tan(np.pi / 2.5)
LOW = slice(100)
"""The frequencies that the yardstick gets. With all of them its error is half as large again."""
COLUMNS = ("ours", "worst", "ana_cont", "ratio", "windows", "band", "slack", "warned")
OF_METALS = ("Z", "Im Σ(0)")


def distance(run: Run, kind: str, retarded: np.ndarray) -> float:
    def bands(sigma: np.ndarray) -> np.ndarray:
        """At 20 band energies, each standing for the same number of states."""
        energies = np.interp((np.arange(20) + 0.5) / 20, np.cumsum(run.bands[1]), run.bands[0])
        return -(1 / ((OMEGA + run.mu + 1j * ETA - sigma)[:, None] - energies)).imag / np.pi

    found, exact = (-retarded.imag / np.pi, run.spectrum) if kind == "G" else (bands(retarded), bands(run.sigma))
    return float(np.fmin(np.abs(found - exact).sum() / exact.sum(), 1))


def results(run: Run) -> Iterator[tuple[str, ac.Result]]:
    for form, values in run.forms().items():
        data = (ac.ImaginaryTime if form == "G_tau" else ac.Matsubara)(values, run.beta)
        yield form, (ac.continue_gf if form.startswith("G") else ac.continue_sigma)(data, mesh=OMEGA)
        if form == "G_tau":
            yield "G_bins", ac.continue_gf(data, mesh=OMEGA, covariance=run.batches)


def yardstick(run: Run, kind: str) -> np.ndarray:
    forms, error = run.forms(), run.fourier(run.batches).std(axis=0, ddof=1) / np.sqrt(2 * runs.BATCHES)
    data, weight = forms["G_iw"], 1.0
    if kind == "Sigma":
        data, weight, error = (
            forms["Sigma_raw"],
            -run.sigma.imag.sum() * STEP / np.pi,
            error / np.abs(run.exact_iw) ** 2,
        )
    problem = ana_cont.AnalyticContinuationProblem(run.nu[LOW], GRID, data[LOW], "freq_fermionic", run.beta)
    options = {"alpha_determination": "chi2kink", "alpha_start": 1e12, "alpha_end": 1e-2, "stdev": error[LOW]}
    spectrum = problem.solve(method="maxent_svd", model=np.full(len(GRID), weight / np.ptp(GRID)), **options)[0].A_opt
    return runs.retarded(np.interp(runs.FINE, GRID, spectrum, 0, 0))[2500:7501:2]


def coverage(result: ac.Result, exact: np.ndarray) -> tuple[float, float, float]:
    """The share within two deviations, of windows of width 1 and of the points of the plotted band; and the slack:
    the band's mean deviation over the mean error, which is 1.25 for perfect Gaussian error bars."""
    hits, cumulative = [], np.r_[0, np.cumsum((exact[1:] + exact[:-1]) / 2)] * STEP
    for low in np.arange(-9.5, 9):
        weight = float(np.diff(np.interp([low, low + 1], OMEGA, cumulative))[0])
        if weight > 0.01 * cumulative[-1]:
            found, deviation = result.weight(low, low + 1)
            hits.append(abs(found - weight) < 2 * deviation)
    shown = exact > 0.05 * np.median(exact[exact > 0.01 * exact.sum() * STEP])
    error, deviation = np.abs(result.spectrum - exact)[shown], result.uncertainty[shown]
    return float(np.mean(hits)), float(np.mean(error < 2 * deviation)), float(deviation.mean() / error.mean())


def fermi_level_covered(run: Run, result: ac.Result) -> tuple[bool, bool]:
    """Whether Z and Im Σ(0) are within two deviations."""
    report, zero = result.report, len(OMEGA) // 2
    z = 1 / (1 - np.gradient(run.sigma.real, STEP)[zero])
    return (
        abs(report["Z"] - z) < 2 * report["Z_deviation"],
        abs(report["im_sigma0"] - run.sigma[zero].imag) < 2 * report["im_sigma0_deviation"],
    )


def compare(suite: Iterable[Run]) -> dict[str, dict[str, float]]:
    """The COLUMNS for each form, and for a self-energy the coverage OF_METALS."""
    rows, metals = defaultdict(list), defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ac.ContinuationWarning)
        for run in suite:
            theirs = {kind: distance(run, kind, yardstick(run, kind)) for kind in ("G", "Sigma")}
            for form, result in results(run):
                kind = form.partition("_")[0]
                exact = run.spectrum if kind == "G" else -run.sigma.imag / np.pi
                ours = distance(run, kind, result.retarded)
                rows[form].append((ours, theirs[kind], *coverage(result, exact), bool(result.warnings)))
                if kind == "Sigma" and not run.name.startswith("mott"):
                    metals[form].append(fermi_level_covered(run, result))
    table = {}
    for form, values in rows.items():
        ours, theirs, *rest = np.mean(values, axis=0)
        table[form] = dict(zip(COLUMNS, (ours, np.max(values, axis=0)[0], theirs, ours / theirs, *rest), strict=True))
        if metals[form]:
            table[form] |= dict(zip(OF_METALS, np.mean(metals[form], axis=0), strict=True))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0, help="6 seeds are run for each model")
    first = parser.parse_args().first_seed
    table = compare(runs.make(model, seed) for model, seed in product(runs.MODELS, range(first, first + 6)))
    print(f"{'':16}", *(f"{name:>9}" for name in COLUMNS + OF_METALS))
    for form, row in table.items():
        print(f"{form:16}", *(f"{value:9.3f}" for value in row.values()))


if __name__ == "__main__":
    main()
