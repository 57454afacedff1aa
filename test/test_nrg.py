"""Self-energies of correlated metals, with tall peaks and an ω² valley, meet the bounds set for the whole NRG suite."""

import os
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

NAMES = ("three_peaks", "doped", "cuprate")


@pytest.mark.slow
@pytest.mark.skipif(shutil.which(os.environ.get("CXX", "c++")) is None, reason="needs a C++ compiler")
def test_self_energies_of_correlated_metals(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1] / "doc" / "benchmarks" / "nrg")
    score = import_module("nrg_score")
    monkeypatch.setattr(score.solutions.runs, "CACHE", tmp_path)
    suite = list(score.solutions.suite(NAMES))

    def of_bands(run):
        result = score.ac.continue_sigma(score.ac.Matsubara(run.forms()["Sigma_raw"], run.beta), mesh=score.OMEGA)
        return score.qmc_score.distance(run, "Sigma", result.retarded)

    assert np.mean([of_bands(run) for run in suite]) < 0.14
    distance, band, slack, *_ = np.transpose([score.through_lattice(run) for run in suite])
    assert distance.mean() < 0.11
    assert band.mean() > 0.9
    assert band.min() > 0.8
    assert slack.mean() < 3
