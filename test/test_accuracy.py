"""A seeded sample of each accuracy benchmark, so that a change cannot spoil the headline figures unnoticed.

Distances are fractions of the yardstick's, ana_cont's recipe. The figures here are those measured on the samples, not
on the whole suites. When the method improves, lower them.
"""

import os
import shutil
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pytest

BENCHMARKS = Path(__file__).resolve().parents[1] / "doc" / "benchmarks"
MARGIN = 1.12
"""The seeds fix the data, so this is room for other rounding, and for a change that trades one case for another."""
COVERED = 0.9
"""Two deviations should hold 95% of the windows. Neighbouring ones miss together, so a small sample may show fewer."""

SPECTRA_SEEDS = (0, 4, 8)
"""Each temperature and each level of noise once."""
SPECTRA_RATIOS = {"given": 0.376, "blind": 0.378}

QMC_RUNS = (("strong", 1), ("mott", 3), ("square", 4))
"""Two metals and an insulator, in short and long runs at β = 10 and 25, which are the quickest to make."""
QMC_RATIOS = {
    "G_tau": 0.574,
    "G_bins": 0.607,
    "G_iw": 0.562,
    "G_legendre": 0.725,
    "Sigma_raw": 0.284,
    "Sigma_tail_fit": 0.422,
    "Sigma_legendre": 0.289,
}

pytestmark = pytest.mark.slow


def benchmark(folder, *names):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(BENCHMARKS / folder)
        return [import_module(name) for name in names]


def test_spectra_with_known_answers():
    """A false alarm fails this too, as any unexpected warning does."""
    cases, score = benchmark("accuracy", "cases", "score")
    scalar = [family for family in cases.FAMILIES if not family.startswith("matrix")]
    sample = [cases.make(family, seed) for family, seed in product(scalar, SPECTRA_SEEDS)]
    theirs = sum(case.distance(score.yardstick(case)) for case in sample)
    for errors, measured in SPECTRA_RATIOS.items():
        results = [(case, score.ours(case, blind=errors == "blind")) for case in sample]
        assert sum(case.distance(result.spectrum) for case, result in results) / theirs < MARGIN * measured, errors
        assert np.concatenate([score.windows_covered(*pair) for pair in results]).mean() > COVERED, errors


@pytest.mark.skipif(shutil.which(os.environ.get("CXX", "c++")) is None, reason="needs a C++ compiler")
def test_noise_of_a_markov_chain(tmp_path, monkeypatch):
    runs, qmc_score = benchmark("qmc", "runs", "qmc_score")
    monkeypatch.setattr(runs, "CACHE", tmp_path)
    table = qmc_score.compare(runs.make(model, seed) for model, seed in QMC_RUNS)
    for form, measured in QMC_RATIOS.items():
        assert table[form]["ratio"] < MARGIN * measured, form
        assert table[form]["windows"] > COVERED, form
        assert table[form]["warned"] == 0, form
