"""Against ana_cont itself, where it is installed."""

import numpy as np
import pytest
from ana_cont_cases import BETA, MODES, make_case

import triqs_anacont.ana_cont as cont

peer = pytest.importorskip("ana_cont.continuation")
pytestmark = pytest.mark.filterwarnings("ignore::Warning:ana_cont")

# ana_cont has no preblur for the time and the particle-hole kernels.
KERNELS = [(mode, width) for mode in MODES for width in (0, 0.3) if not width or mode in MODES[:2]]


@pytest.mark.parametrize("rule", ["chi2kink", "historic", "classic"])
@pytest.mark.parametrize("offdiag", [False, True])
@pytest.mark.parametrize(("mode", "width"), KERNELS)
def test_spectra_agree(mode, width, offdiag, rule):
    case = make_case(mode, offdiag, tangent=True)
    keywords = {"alpha_determination": rule, "preblur": width > 0, "blur_width": width}
    ours, theirs = case.solve(cont, **keywords)[0], case.solve(peer, **keywords)[0]
    # ana_cont leaves this one spectrum as a density in βω.
    unit = BETA if mode == "time_fermionic_phsym" else 1
    assert case.distance(ours.A_opt, unit * theirs.A_opt) < 2e-3
    assert ours.alpha == pytest.approx(theirs.alpha, rel=0.01)
    assert ours.chi2 == pytest.approx(theirs.chi2, rel=1e-3)
    np.testing.assert_allclose(ours.backtransform, theirs.backtransform, atol=1e-5)
    assert set(vars(theirs)) <= {*vars(ours)}


@pytest.mark.parametrize("dtype", [float, complex])
def test_covariance_agrees(dtype):
    case = make_case("freq_fermionic")
    index = np.arange(len(case.points))
    cov = (1e-8 * 0.3 ** np.abs(index[:, None] - index)).astype(dtype)
    ours, theirs = (case.solve(module, stdev=None, cov=cov)[0] for module in (cont, peer))
    assert case.distance(ours.A_opt, theirs.A_opt) < 2e-3


@pytest.mark.parametrize("kind", ["fermionic", "general", "bosonic", "antisymmetric", "symmetric"])
def test_kramers_kronig_agrees_on_a_fine_grid(kind):
    omega = np.linspace(-6 * (kind in ("fermionic", "general")), 6, 2001)
    ours, theirs = (module.GreensFunction(np.exp(-2 * (omega - 3) ** 2), omega, kind).kkt() for module in (cont, peer))
    np.testing.assert_allclose(ours, theirs, atol=0.02)


@pytest.mark.parametrize("spectrum", [1, 1 + 2j])
def test_parts_of_the_greens_function_agree(spectrum):
    omega = np.linspace(-6, 6, 2001)
    ours, theirs = (m.GreensFunction(spectrum * np.exp(-(omega**2)), omega, "general") for m in (cont, peer))
    ours.kkt(), theirs.kkt()
    np.testing.assert_allclose(ours.g_real, theirs.g_real, atol=0.02)
    np.testing.assert_allclose(ours.g_imag, theirs.g_imag)
    assert ours.g_real.dtype == theirs.g_real.dtype


@pytest.mark.parametrize(("mode", "width"), KERNELS)
def test_kernels_agree(mode, width):
    omega, points = np.linspace(0, 8, 401), np.linspace(0.6, 1, 4)
    ours, theirs = (m.Kernel(mode, omega, points) for m in (cont.kernels, pytest.importorskip("ana_cont.kernels")))
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j])[0]
    for kernel in (ours, theirs):
        if width:
            kernel.preblur(width)
        kernel.rotate_to_cov_eb(vectors if mode == "freq_fermionic" else vectors.real)
    np.testing.assert_allclose(ours.original_matrix, theirs.original_matrix, atol=1e-14)
    np.testing.assert_allclose(ours.real_matrix(), theirs.real_matrix(), atol=1e-5)


def test_pade_agrees():
    nu, omega = np.arange(1.0, 9), np.linspace(-4, 4, 81)
    data = 2 / (1j * nu + 1j * np.sqrt(nu**2 + 4))
    ours, theirs = (
        m.AnalyticContinuationProblem(nu, omega, data, "freq_fermionic").solve("pade") for m in (cont, peer)
    )
    for name in ("A_opt", "g_ret", "ivcheck", "check"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-5)
