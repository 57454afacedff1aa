"""What a script that continues one function sees: each job once, in a fresh process, with BLAS as it comes.

The argument is the folder that speed.py takes. The first three jobs have the sizes of ana_cont's example scripts.
"""

from __future__ import annotations

import contextlib
import io
import multiprocessing
import subprocess
import sys
import time
import timeit
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from speed import Job, jobs

PROCESSES = 5
"""The median over so many is shown."""


def calls(folder: Path) -> dict[str, Callable[[Any], object]]:
    """Each takes ana_cont's module, or ours."""
    gaussians, srvo3, blurred = jobs(folder)
    few = Job("", gaussians.values[:20], gaussians.error[:20], gaussians.beta, gaussians.omega, 1e12, blur=0.5)
    nu, omega = 2 * np.pi / 10 * np.arange(10), np.linspace(0, 5, 501)
    weights = np.exp(-((omega[1:] - 1.5) ** 2))
    chi = omega[1:] ** 2 / (nu[:, None] ** 2 + omega[1:] ** 2) @ weights / weights.sum()
    chi += np.random.default_rng(0).normal(0, 1e-4, len(nu))

    def bosonic(module: Any) -> object:
        options = {"alpha_determination": "chi2kink", "stdev": np.full(len(nu), 1e-4), "model": np.full(501, 0.2)}
        return module.AnalyticContinuationProblem(nu, omega, chi, "freq_bosonic").solve("maxent_svd", **options)

    def pade(module: Any) -> object:
        problem = module.AnalyticContinuationProblem(few.frequencies[:9], few.omega, few.values[:9], "freq_fermionic")
        return problem.solve(method="pade")

    small = {"Padé, 9 × 501": pade, "bosonic, 10 × 501": bosonic, "preblur, 20 × 501": few.script}
    return small | {job.name: job.script for job in (gaussians, srvo3, blurred)}


def once(folder: Path, name: str, module: str) -> float:
    warnings.simplefilter("ignore")
    call, library = calls(folder)[name], import_module(module)
    with contextlib.redirect_stdout(io.StringIO()):
        start = time.perf_counter()
        call(library)
        return time.perf_counter() - start


def fresh(*arguments: Any) -> float:
    times = []
    for _ in range(PROCESSES):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            times.append(pool.submit(once, *arguments).result())
    return float(np.median(times))


def started(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return float(np.median(timeit.repeat(lambda: subprocess.check_output(command), number=1, repeat=PROCESSES)))


if __name__ == "__main__":
    folder, modules = Path(sys.argv[1]), ("ana_cont.continuation", "triqs_anacont.ana_cont.continuation")
    imports = np.array([started("-c", f"import {module}") for module in modules])
    print(f"{'':30}{'ana_cont':>12}{'ours':>11}{'call':>9}{'script':>9}")
    print(f"{'Python and the imports':30}{1e3 * imports[0]:9.1f} ms{1e3 * imports[1]:8.1f} ms")
    for name in calls(folder):
        theirs, ours = times = np.array([fresh(folder, name, module) for module in modules])
        gains = f"{theirs / ours:7.0f} ×{np.divide(*(times + imports)):7.1f} ×"
        print(f"{name:30}{1e3 * theirs:9.1f} ms{1e3 * ours:8.1f} ms{gains}", flush=True)
