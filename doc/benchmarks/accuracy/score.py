"""Accuracy, calibration and false alarms of the default method, on spectra whose exact answer is known.

The yardstick is ana_cont's recipe (chi2kink, flat model, true error bars, norm and Σ(∞)). It is run through this
package's ana_cont layer, which gives the same spectra, so that any seeds and families can be compared.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections import defaultdict
from itertools import product

import cases
import numpy as np
import shapes
from scipy.integrate import trapezoid

import triqs_anacont as ac
from triqs_anacont import ana_cont

SETS = {"suite": cases.FAMILIES, "development": shapes.DEVELOPMENT, "held-out": shapes.HELD_OUT}
CONTINUE = {"green": ac.continue_gf, "self_energy": ac.continue_sigma, "susceptibility": ac.continue_chi}
GRID = 10 * np.tan(np.linspace(-1, 1, 501) * np.pi / 2.5) / np.tan(np.pi / 2.5)


def ours(case: cases.Case, blind: bool, matrix: str = "auto") -> ac.Result:
    data = ac.Matsubara(case.data, case.beta, "boson" if case.kind == "susceptibility" else "fermion")
    method = ac.MaxEnt(matrix=matrix)
    return CONTINUE[case.kind](data, mesh=cases.OMEGA, error=None if blind else case.error, method=method)


def yardstick(case: cases.Case, blur: float = 0) -> np.ndarray:
    bosonic = case.kind == "susceptibility"
    grid = GRID[250:] if bosonic else GRID

    def solve(data: np.ndarray, model: np.ndarray, offdiag: bool = False) -> np.ndarray:
        mode = "freq_bosonic" if bosonic else "freq_fermionic"
        problem = ana_cont.AnalyticContinuationProblem(case.frequencies, grid, data, mode, case.beta)
        options = {"alpha_determination": "chi2kink", "alpha_start": 1e12, "alpha_end": 1e-2, "offdiag": offdiag}
        options |= {"preblur": blur > 0, "blur_width": blur}
        return problem.solve(method="maxent_svd", model=model, stdev=case.error, **options)[0].A_opt

    def on_omega(spectrum: np.ndarray) -> np.ndarray:
        return np.interp(np.abs(cases.OMEGA), grid, spectrum) / 2 if bosonic else np.interp(cases.OMEGA, grid, spectrum)

    flat = np.full(len(grid), 1 / np.ptp(grid))
    if case.data.ndim == 1:
        return on_omega(solve(case.data - case.static, flat * trapezoid(case.exact, cases.OMEGA)))
    size = case.data.shape[1]
    diagonal = [solve(case.data[:, i, i], flat) for i in range(size)]
    spectrum = np.zeros(case.exact.shape, complex)
    for i, j in product(range(size), repeat=2):
        if i == j:
            spectrum[:, i, i] = on_omega(diagonal[i])
        elif i < j:
            upper, lower, model = case.data[:, i, j], case.data[:, j, i], np.sqrt(diagonal[i] * diagonal[j]) + 1e-12
            spectrum[:, i, j] = on_omega(solve((upper + lower) / 2, model, True))
            if np.abs(case.exact.imag).max() > 0:
                spectrum[:, i, j] += 1j * on_omega(solve((upper - lower) / 2j, model, True))
            spectrum[:, j, i] = spectrum[:, i, j].conj()
    return spectrum


def windows_covered(case: cases.Case, result: ac.Result) -> list[bool]:
    """For each window of width 1 with over 1% of a diagonal element: is its exact weight within two deviations?"""

    def diagonal(matrix: np.ndarray) -> np.ndarray:
        return np.diagonal(np.atleast_2d(matrix)).real

    total, covered = diagonal(trapezoid(case.exact, cases.OMEGA, axis=0)), []
    for start in range(0, len(cases.OMEGA) - 100, 100):
        window = slice(start, start + 101)
        exact = diagonal(trapezoid(case.exact[window], cases.OMEGA[window], axis=0))
        found, deviation = map(diagonal, result.weight(*cases.OMEGA[window][[0, -1]]))
        covered += list((np.abs(found - exact) <= 2 * deviation)[exact > 0.01 * total])
    return covered


def band_covers(case: cases.Case, result: ac.Result) -> tuple[float, float]:
    """Where the first diagonal element has weight: the share of points within two deviations, and the slack, which is
    the mean deviation over the mean error."""
    arrays = case.exact, result.spectrum, result.uncertainty
    exact, found, deviation = (array.reshape(len(cases.OMEGA), -1)[:, 0].real for array in arrays)
    shown = exact > 0.05 * np.median(exact[exact > 0.01 * trapezoid(exact, cases.OMEGA)])
    error = np.abs(found - exact)[shown]
    return float(np.mean(error < 2 * deviation[shown])), float(deviation[shown].mean() / error.mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="?", choices=SETS, default="suite")
    parser.add_argument("--first-seed", type=int, default=0, help="18 seeds are run for each family")
    parser.add_argument("--noise", type=float, help="in place of 1e-3, 1e-4 and 1e-5")
    parser.add_argument("--matrix", default="auto")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ac.ContinuationWarning)

    columns: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    families = SETS[arguments.families]
    for family, seed in product(families, range(arguments.first_seed, arguments.first_seed + 18)):
        case = cases.make(family, seed, families=families, noise=arguments.noise)
        row = defaultdict(list, ana_cont=[min(case.distance(yardstick(case)), 1)])
        for name in ("given", "blind"):
            start = time.process_time()
            result = ours(case, name == "blind", arguments.matrix)
            row["seconds"].append(time.process_time() - start)
            row[name] = [min(case.distance(result.spectrum), 1)]
            row["covered"] += windows_covered(case, result)
            for column, value in zip(("band", "slack"), band_covers(case, result), strict=True):
                row[column].append(value)
            row["warned"].append(bool(result.warnings))
        for group, (name, values) in product((family, "all"), row.items()):
            columns[group][name] += values

    names = ("ana_cont", "given", "blind", "covered", "band", "slack", "warned", "seconds")
    print(f"{'':16}", *(f"{name:>9}" for name in names))
    for group in (*families, "all"):
        print(f"{group:16}", *(f"{np.mean(columns[group][name]):9.3f}" for name in names))
    ratios = (np.sum(columns["all"][name]) / np.sum(columns["all"]["ana_cont"]) for name in ("given", "blind"))
    print("distance as a fraction of ana_cont's: {:.3f} given, {:.3f} blind".format(*ratios))


if __name__ == "__main__":
    main()
