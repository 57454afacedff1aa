"""Time four jobs with this package, with ana_cont and, where it is installed, with triqs_maxent, on one thread.

The argument is a folder with srvo3_sigma.npy and srvo3_sigma_error.npy from the ana_cont repository.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.special import wofz

import triqs_anacont as ac
import triqs_anacont.ana_cont as layer
from triqs_anacont import _core
from triqs_anacont._base.blas import single_threaded_blas


@dataclass(frozen=True)
class Job:
    name: str
    values: np.ndarray
    error: np.ndarray
    beta: float
    omega: np.ndarray
    alpha_start: float
    static: float | None = None
    """Σ(∞), which the peers must be told; None for a Green's function."""
    blur: float = 0.0

    @property
    def frequencies(self) -> np.ndarray:
        return (2 * np.arange(len(self.values)) + 1) * np.pi / self.beta

    def script(self, module: Any) -> np.ndarray:
        """The spectrum, by a script for ana_cont."""
        values = self.values - (self.static or 0)
        problem = module.AnalyticContinuationProblem(self.frequencies, self.omega, values, "freq_fermionic")
        return problem.solve(
            method="maxent_svd",
            alpha_determination="chi2kink",
            model=np.full(len(self.omega), 1 / np.ptp(self.omega)),
            stdev=self.error,
            alpha_start=self.alpha_start,
            alpha_end=1,
            preblur=self.blur > 0,
            blur_width=self.blur,
            verbose=False,
        )[0].A_opt

    def native(self, automatic: bool = False) -> np.ndarray:
        function = ac.continue_gf if self.static is None else ac.continue_sigma
        options = {} if automatic else {"error": self.error, "method": ac.MaxEnt("chi2kink", self.blur, "flat")}
        return function(ac.Matsubara(self.values, self.beta), mesh=self.omega, workers=1, **options).spectrum

    def triqs_maxent(self) -> np.ndarray:
        """On the same data, grid and α ladder. The kernel is passed, to spare it a Fourier transform of noisy data."""
        import triqs_maxent as tm

        values, kernel = self.values - (self.static or 0), 1 / (1j * self.frequencies[:, None] - self.omega)
        solver = tm.TauMaxEnt(cost_function="bryan")
        solver.omega = tm.DataOmegaMesh(self.omega)
        solver.K = tm.DataKernel(np.tile(self.frequencies, 2), solver.omega, np.vstack([kernel.real, kernel.imag]))
        solver.G = np.concatenate([values.real, values.imag])
        solver.set_error(np.tile(self.error, 2))
        solver.alpha_mesh = tm.LogAlphaMesh(1, self.alpha_start, round(np.log10(self.alpha_start)) + 1)
        solver.scale_alpha = 1
        if self.blur:
            solver.A_of_H = tm.PreblurA_of_H(b=self.blur, omega=solver.omega)
            solver.K = tm.PreblurKernel(K=solver.K, b=self.blur)
        return solver.run().get_A_out("LineFitAnalyzer")


def jobs(folder: Path) -> list[Job]:
    z, noise = 1j * (2 * np.arange(100) + 1) * np.pi / 10, np.random.default_rng(0).normal(0, 1e-4, (2, 100))
    peaks = sum(-0.5j * np.sqrt(np.pi / 2) / s * wofz((z - c) / (2**0.5 * s)) for c, s in ((-1.5, 0.6), (1.2, 0.7)))
    peaks += noise[0] + 1j * noise[1]
    sigma, error = (np.load(folder / f"srvo3_{name}.npy")[:250] for name in ("sigma", "sigma_error"))
    omega = 15 * np.tan(np.linspace(-1, 1, 1001) * np.pi / 2.1) / np.tan(np.pi / 2.1)
    srvo3 = Job("SrVO₃ Σ, 250 × 1001", sigma, error, 38, omega, 1e14, static=2.91694)
    return [
        Job("two Gaussians, 100 × 501", peaks, np.full(100, 1e-4), 10, np.linspace(-5, 5, 501), 1e12),
        srvo3,
        replace(srvo3, name="the same with preblur 0.16", blur=0.16),
    ]


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The least CPU time of a whole call."""
    times = []
    for _ in range(repeats):
        with contextlib.redirect_stdout(io.StringIO()):
            start = time.process_time()
            call()
            times.append(time.process_time() - start)
    return min(times)


@contextlib.contextmanager
def solver_flops() -> Iterator[list[float]]:
    """Collects the flops of each solve: a dot product for each element of a Hessian, and two products a step."""
    flops: list[float] = []

    class Counting(_core.Solver):
        def __init__(self, kernel: np.ndarray, *arguments: Any) -> None:
            super().__init__(kernel, *arguments)
            self.rank, self.points = kernel.shape

        def counted(self, solution: _core.Solution) -> _core.Solution:
            flops.append(2 * self.points * (solution.hessian_elements + 2 * self.rank * solution.steps))
            return solution

        def solve(self, *arguments: Any) -> _core.Solution:
            return self.counted(super().solve(*arguments))

        def descend(self, alphas: Iterable[float]) -> list[_core.Solution]:
            return [self.counted(solution) for solution in super().descend(alphas)]

    with patch.object(_core, "Solver", Counting):
        yield flops


def peak_flops() -> float:
    """What a large matrix product reaches on one core."""
    matrix = np.ones((1000, 1000))
    return 2 * len(matrix) ** 3 / seconds(lambda: matrix @ matrix, 5)


def main(folder: Path, repeats: int, with_triqs_maxent: bool) -> None:
    import ana_cont.continuation as peer

    peak = peak_flops()
    print(f"matrix product: {peak / 1e9:.0f} GFlop/s")
    for job in jobs(folder):
        with contextlib.redirect_stdout(io.StringIO()), solver_flops() as flops:
            ours, theirs = job.script(layer), job.script(peer)
        distance = np.abs(ours - theirs) @ np.gradient(job.omega) / (theirs @ np.gradient(job.omega))
        if distance > 2e-3:
            raise SystemExit(f"{job.name}: the spectra differ by {distance:.1e}")
        print(f"\n{job.name}: the spectra differ by {distance:.0e}")
        print(f"  Newton steps: {sum(flops) / 1e6:.0f} MFlop, or {1e3 * sum(flops) / peak:.2f} ms at that rate")
        calls = {"triqs_anacont.ana_cont": partial(job.script, layer), "continue_*, chi2kink": job.native}
        if job.blur:
            calls["continue_sigma, automatic"] = partial(job.native, automatic=True)
        # In rounds, so that a change in the machine's load affects all alike.
        rounds = [
            [seconds(partial(job.script, peer), 1), *(seconds(call, 10) for call in calls.values())]
            for _ in range(repeats)
        ]
        timings = dict(zip(["ana_cont", *calls], np.min(rounds, axis=0), strict=True))
        if with_triqs_maxent:
            timings["triqs_maxent"] = seconds(job.triqs_maxent, 1)
        for name, taken in timings.items():
            print(f"  {name:28}{1e3 * taken:10.1f} ms{timings['ana_cont'] / taken:8.2f} ×", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="of ana_cont; our calls get ten times as many")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with single_threaded_blas():
        main(arguments.folder, arguments.repeats, all(map(find_spec, ("triqs", "triqs_maxent"))))
