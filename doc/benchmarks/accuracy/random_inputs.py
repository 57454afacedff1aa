"""Error bars and bounds on random inputs: one to three lines of any width, at any temperature and level of noise."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np

import triqs_anacont as ac

X = np.linspace(-1, 1, 801)[1:-1]
SHAPES = {
    "bands and peaks": [np.sqrt(1 - X**2), np.exp(-12.5 * X**2)],
    "other shapes": [1 + 0 * X, 1 - np.abs(X), 1 / (X**2 + 0.01), np.exp(3 * X), 1 / np.sqrt(1.02 - X**2)],
}
WINDOWS, BOUNDED = 10, (2, 4, 7)


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def case(seed: int, shapes: list[np.ndarray]) -> tuple[Callable[[], ac.Result], np.ndarray, np.ndarray]:
    """Return the call, the edges of the windows, and their exact weights."""
    rng = np.random.default_rng(seed)
    count, beta = rng.integers(1, 4), between(rng, 1, 600)
    omega = np.concatenate([rng.uniform(-1.5, 1.5) + between(rng, 0.03, 1) * X for _ in range(count)])
    lines = [shapes[k] / shapes[k].sum() * rng.uniform(0.2, 1) for k in rng.integers(len(shapes), size=count)]
    weights, reach = np.concatenate(lines) / np.sum(lines), np.abs(omega).max()
    noise, form = between(rng, 1e-8, 3e-3) * (rng.random() > 0.15), rng.integers(4)
    if form == 0:
        tau = np.linspace(0, beta, int(max(between(rng, 40, 5000), 3 * beta * reach)))[:, None]
        values = -np.exp(-tau * omega - np.logaddexp(0, -beta * omega)) @ weights
        data = ac.ImaginaryTime(values + noise * rng.normal(size=len(tau)), beta)
    else:
        z = 1j * np.pi / beta * (2 * np.arange(int(max(between(rng, 10, 1500), beta * reach / 6))) + 1)
        values = 1 / (z[:, None] - omega) @ weights + (form == 1)
        data = ac.Matsubara(values + noise * rng.normal(size=(len(z), 2)) @ [1, 1j], beta)
    edges, call = 1.3 * reach * np.linspace(-1, 1, WINDOWS + 1), ac.continue_sigma if form == 1 else ac.continue_gf
    exact = np.histogram(omega, edges, weights=weights)[0]
    return lambda: call(data, error=noise if noise and seed % 2 else None, workers=1), edges, exact


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    for name, shapes in SHAPES.items():
        bars, bounds = [], []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
            call, edges, exact = case(seed, shapes)
            result = call()
            found, deviations = np.transpose([result.weight(*edges[k : k + 2]) for k in range(WINDOWS)])
            bars.append((np.abs(found - exact), deviations))
            k, start = BOUNDED[seed % len(BOUNDED)], time.process_time()
            try:
                least, most = result.bounds(*edges[k : k + 2])
            except ac.InputError:
                least = most = np.nan
            bounds.append((least <= exact[k] <= most, most - least, 4 * deviations[k], time.process_time() - start))
        errors, deviations = np.transpose(bars, (1, 0, 2))
        held, widths, bands, seconds = np.transpose(bounds)
        missed, slack = (errors > 3 * deviations + 0.02).any(axis=1).mean(), deviations.mean() / errors.mean()
        print(f"{name}: mean error {errors.mean():.4f}, inputs with a missed window {missed:.1%}, slack {slack:.2f}")
        print(f"  bounds hold {held.mean():.1%}, none {np.isnan(widths).mean():.1%},", end=" ")
        print(f"{np.nanmean(widths) / bands.mean():.1f} times as wide as ±2 deviations,", end=" ")
        print(f"{np.median(seconds):.3f} s, at most {seconds.max():.2f} s")


if __name__ == "__main__":
    main()
