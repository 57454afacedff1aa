import numpy as np
import pytest
from closed_forms import bosonic, fermionic, in_time, noisy, of_matrix, two_modes, two_peaks

from triqs_anacont import ImaginaryTime, InputError, Matsubara, MaxEnt, continue_gf, continue_sigma

Z = fermionic(20, 100)
G = noisy(two_peaks(Z), 1e-4)
DATA = Matsubara(G, 20)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: Matsubara([], 20), "empty"),
        (lambda: Matsubara(np.ones((5, 2, 3)), 20), r"\(5, 2, 3\)"),
        (lambda: Matsubara(["a"], 20), "numbers"),
        (lambda: Matsubara(G, 0), "beta"),
        (lambda: Matsubara(G, np.nan), "beta"),
        (lambda: Matsubara(G, 20, "anyon"), "statistic"),
        (lambda: Matsubara(G, 20, indices=Z.imag), "integers"),
        (lambda: Matsubara(G, 20, indices=[0, 1]), "2 entries"),
        (lambda: ImaginaryTime(-np.ones(3), 20, tau=[0, 2, 1]), "increasing.*index 2"),
        (lambda: ImaginaryTime(-np.ones(3), 20, tau=[0, 2, 21]), "between 0 and beta.*index 2"),
        (lambda: MaxEnt(alpha="kink"), "chi2kink"),
        (lambda: MaxEnt(alpha=-1), "alpha"),
        (lambda: MaxEnt(blur=-1), "blur"),
        (lambda: MaxEnt(model="gauss"), "gaussian"),
        (lambda: MaxEnt(matrix="all"), "posneg"),
        (lambda: MaxEnt(alpha="classic", fit_position=2), "only"),
        (lambda: continue_gf(G), "Matsubara"),
        (lambda: continue_gf(Matsubara(G[:3], 20)), "at least 4"),
        (lambda: continue_gf(Matsubara(G * 1e200, 20)), "no physical value"),
        (lambda: continue_gf({}), "no blocks"),
        (lambda: continue_gf(DATA, method="maxent"), "MaxEnt"),
        (lambda: continue_gf(DATA, mesh=[0, 2, 1]), "mesh.*index 2"),
        (lambda: continue_gf(DATA, error=0), "zero"),
        (lambda: continue_gf(DATA, error=-1), "negative"),
        (lambda: continue_gf(DATA, error=np.ones(7)), r"\(7,\)"),
        (lambda: continue_gf(DATA, error={"up": 1}), "by block"),
        (lambda: continue_gf({"up": DATA}, error={"dn": 1}), "'dn'.*'up'"),
        (lambda: continue_gf(DATA, norm=-1), "norm"),
        (lambda: continue_sigma(DATA, static=np.eye(2)), "1×1"),
        (lambda: continue_sigma(DATA, moments=G.real), "100 moments.*limit is 32"),
        (lambda: continue_sigma(DATA, static=1j), "Hermitian"),
    ],
)
def test_message_names_the_cause(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "infinity")])
def test_message_names_the_block_and_the_index(value, word):
    spoiled = of_matrix(two_peaks, Z)
    spoiled[7, 0, 1] = value
    with pytest.raises(InputError, match=rf"block 'dn': {word} .* index \(7, 0, 1\)"):
        continue_gf({"up": DATA, "dn": Matsubara(spoiled, 20)})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ImaginaryTime(-in_time(two_peaks, 20, np.linspace(0, 20, 101)), 20), r"-G\(τ\)"),
        (Matsubara(G.conj(), 20), "conjugated"),
        (Matsubara(G + 1.5, 20), "self-energy"),
        (Matsubara(2 + 1 / (1j + fermionic(10, 200)), 10), "self-energy"),
        (Matsubara(two_modes(bosonic(20, 100)), 20, "boson"), "continue_chi"),
        (Matsubara(two_modes(bosonic(20, 100)), 20), "statistic"),
    ],
)
def test_common_mix_ups_are_named(data, cause):
    with pytest.raises(InputError, match=cause):
        continue_gf(data)


def test_inapplicable_argument_is_an_error():
    with pytest.raises(TypeError, match="static"):
        continue_gf(DATA, static=1)


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_a_slight_drift_is_not_taken_for_a_hartree_term():
    z = fermionic(10, 256)
    result = continue_gf(Matsubara(noisy(two_peaks(z) + 0.01, 1e-3), 10))
    assert result.weight()[0] == pytest.approx(1, abs=0.1)
