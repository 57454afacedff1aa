"""A finding keeps its elements when batches of k points are joined, and when a matrix is cut into blocks."""

import numpy as np
import pytest
from closed_forms import bosonic, fermionic, gaussian, noisy, two_modes

from triqs_anacont import ContinuationWarning, Matsubara, MaxEnt, continue_chi, continue_gf


def test_batches_of_k_points_share_one_warning():
    """A batch holds 16 of these matrices. The first has too much weight in one orbital, the second in the other."""
    weights = np.array([[1.5, 1]] * 16 + [[1, 1.2]] * 2)
    values = gaussian(fermionic(10, 60))[:, None, None, None] * weights[:, :, None] * np.eye(2)
    data = Matsubara(noisy(values, 1e-4), 10, k_resolved=True)
    with pytest.warns(ContinuationWarning):
        result = continue_gf(data, method=MaxEnt(matrix="diagonal"))
    [sentence] = result.warnings
    assert sentence.startswith("At some k points: The sum rule is violated: the spectral weight is 1.5,")
    assert sentence.endswith("(elements (0, 0), (1, 1)).")


def test_more_elements_than_a_sentence_lists_reach_only_their_blocks():
    """The ten blocks above the diagonal have the wrong sign."""
    couplings = np.eye(5) + 0.2 * (np.tri(5, k=-1) - np.tri(5, k=-1).T)
    values = noisy(two_modes(bosonic(10, 40)).real[:, None, None] * couplings, 1e-5)
    both = np.concatenate([values[:0:-1], values])
    blocks = {(a, b): Matsubara(both[:, a, b], 10, "boson", indices=np.arange(-39, 40)) for a, b in np.ndindex(5, 5)}
    with pytest.warns(ContinuationWarning):
        result = continue_chi(blocks)
    for a, b in blocks:
        assert any("wrong sign" in sentence for sentence in result[a, b].warnings) == (a != b)
