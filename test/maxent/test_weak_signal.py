"""Self-energies that are mostly noise, as those of nearly empty orbitals are."""

import numpy as np
import pytest
from closed_forms import assert_causal
from qmc_noise import STATIC, Run, green

from triqs_anacont import Matsubara, _core, continue_sigma

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")


def filtered_noise(seed):
    run = Run(level=1e-2, seed=seed, count=300)
    return 1 / green(run.z) - 1 / run.g_filtered(40)


@pytest.mark.parametrize("seed", [0, 1, 20, 23, 40, 57])
def test_a_matrix_of_noise_alone_gives_a_causal_result(seed):
    first, mixed, second = (filtered_noise(3 * seed + k) for k in range(3))
    values = STATIC * np.eye(2) + np.array([[first, mixed], [mixed, second]]).transpose(2, 0, 1)
    result = continue_sigma(Matsubara(values, 20))
    assert_causal(result)
    assert np.isfinite(result.samples(2)[0].spectrum).all()


@pytest.mark.parametrize("alpha", [-1.0, 0.0])
def test_the_solver_gives_up_on_an_alpha_that_it_cannot_reach(alpha):
    assert not _core.Solver(np.ones((1, 3)), np.ones(1), np.ones(3)).solve(alpha).converged
