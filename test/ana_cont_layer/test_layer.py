"""Against closed forms and the paper's equations."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from ana_cont_cases import BETA, MODES, NOISE, kernel, make_case, normal, trapezoid_weights
from closed_forms import gaussian

import triqs_anacont.ana_cont as cont
from triqs_anacont import ContinuationWarning, InputError


@pytest.mark.parametrize("offdiag", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_solution_is_stationary(mode, offdiag):
    case = make_case(mode, offdiag, tangent=True)
    found, scan = case.solve(cont)
    matrix, widths, sigma = kernel(mode, case.points, case.omega), trapezoid_weights(case.omega), 1.1 * NOISE
    model = case.keywords["model"] * (BETA if mode.startswith("time") else 1)
    misfit = (matrix @ (found.A_opt * widths) - case.data) / sigma
    exponent = np.arcsinh(found.A_opt / (2 * model)) if offdiag else np.log(found.A_opt / model)
    gradient = (misfit.conj() @ matrix).real / sigma + found.alpha * exponent
    entropic = found.alpha / (np.hypot(found.A_opt, 2 * model * offdiag) * widths)
    newton_step = np.linalg.solve((matrix.conj().T @ matrix).real / sigma**2 + np.diag(entropic), gradient)
    assert case.distance(found.A_opt - newton_step / widths, found.A_opt) < 1e-4
    assert found.chi2 == pytest.approx(np.vdot(misfit, misfit).real, rel=1e-5)
    np.testing.assert_allclose(found.backtransform, case.data + sigma * misfit, atol=1e-10)
    np.testing.assert_allclose([s.alpha for s in scan], np.logspace(9, -3, 13))


@pytest.mark.parametrize("mode", MODES)
def test_preblur_improves_a_smooth_spectrum_and_keeps_its_weight(mode):
    case = make_case(mode, tangent=True)
    sharp, blurred = case.solve(cont)[0], case.solve(cont, preblur=True, blur_width=0.5)[0]
    assert case.distance(blurred.A_opt, case.exact) < case.distance(sharp.A_opt, case.exact)
    assert blurred.A_opt @ trapezoid_weights(case.omega) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("mode", ["freq_fermionic", "freq_bosonic"])
def test_blur_of_the_model_is_a_convolution(mode):
    case = make_case(mode, tangent=True)
    model = normal(case.omega, 0, 0.4)
    found = case.problem(cont).partial_solution(
        "maxent_svd", alpha=1e20, model=model, stdev=NOISE, preblur=True, blur_width=0.3
    )
    assert case.distance(found.A_opt, normal(case.omega, 0, 0.5)) < 1e-4
    assert found.norm == pytest.approx(model @ trapezoid_weights(case.omega), rel=1e-9)


def test_rules_meet_their_conditions():
    case = make_case("freq_fermionic")
    assert case.solve(cont, alpha_determination="historic")[0].chi2 == pytest.approx(2 * len(case.points), rel=1e-3)
    found = case.solve(cont, alpha_determination="classic")[0]
    rows = kernel(case.mode, case.points, case.omega) * np.sqrt(found.A_opt * trapezoid_weights(case.omega))
    curvatures = np.linalg.eigvalsh((rows.conj().T @ rows).real) / (1.1 * NOISE) ** 2
    assert -2 * found.alpha * found.entropy == pytest.approx((curvatures / (found.alpha + curvatures)).sum(), rel=1e-3)
    average, scan = case.solve(cont, alpha_determination="bryan")
    expected = np.average([s.A_opt for s in scan], axis=0, weights=[s.probability * s.alpha for s in scan])
    np.testing.assert_allclose(average.A_opt, expected, atol=1e-10)


def test_either_optimizer_gives_the_same_minimum():
    case = make_case("freq_fermionic")
    found, scan = case.solve(cont, optimizer="scipy_lm")
    assert len(scan) == 13
    assert case.distance(found.A_opt, case.solve(cont)[0].A_opt) < 1e-4


@pytest.mark.parametrize("name", ["cov", "covar"])
@pytest.mark.parametrize("mode", MODES)
def test_diagonal_covariance_is_stdev(mode, name):
    case = make_case(mode)
    found = case.solve(cont, stdev=None, **{name: np.diag(case.keywords["stdev"] ** 2)})[0]
    assert case.distance(found.A_opt, case.solve(cont)[0].A_opt) < 1e-4


def test_complex_covariance_with_frequencies_in_any_order_and_sign():
    case, rng = make_case("freq_fermionic"), np.random.default_rng(1)
    order, flipped = rng.permutation(60), rng.random(60) < 0.5
    points, data = np.where(flipped, -case.points, case.points), np.where(flipped, case.data.conj(), case.data)
    case = replace(case, points=points[order], data=data[order])
    root = rng.normal(size=(60, 200, 2)) @ [1, 1j] * NOISE / 20
    cov = root @ root.conj().T
    found = case.solve(cont, stdev=None, cov=cov)[0]
    misfit = found.backtransform - case.data
    assert found.chi2 == pytest.approx(np.vdot(misfit, np.linalg.solve(cov, misfit)).real, rel=1e-5)
    assert case.distance(found.A_opt, case.exact) < 0.15


def test_pure_noise_gives_zero_and_a_warning():
    case = make_case("freq_fermionic", offdiag=True)
    noise = case.data - kernel(case.mode, case.points, case.omega) @ (case.exact * trapezoid_weights(case.omega))
    with pytest.warns(ContinuationWarning, match="no kink"):
        assert np.abs(replace(case, data=noise).solve(cont)[0].A_opt).max() < 1e-3


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"blurwidth": 1}, "did you mean 'blur_width'"),
        ({"alpha_determination": "kink"}, "alpha_determination"),
        ({"optimizer": "lm"}, "optimizer"),
        ({"model": None}, "model is required"),
        ({"model": np.ones(3)}, "model must have the shape"),
        ({"model": -1}, "negative"),
        ({"stdev": 0}, "stdev must be positive"),
        ({"stdev": np.nan}, "NaN in stdev"),
        ({"cov": np.eye(60)}, "either stdev or cov"),
        ({"alpha_div": 1}, "alpha_div > 1"),
        ({"preblur": True, "blur_width": -1}, "blur_width"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(InputError, match=message):
        make_case("freq_fermionic").solve(cont, **keywords)


def test_verbose_and_interactive(capsys):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    plt.close("all")
    make_case("freq_fermionic").solve(cont, verbose=True, interactive=True)
    assert capsys.readouterr().out.count("alpha =") == 14
    assert len(plt.gca().lines) == 2
    plt.close("all")


def test_import_loads_no_matplotlib():
    code = "import sys, triqs_anacont.ana_cont; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("kind", "mirror"), [("fermionic", 0), ("bosonic", 1), ("fermionic_phsym", 1), ("symmetric", -1)]
)
def test_kramers_kronig(kind, mirror):
    omega = 8 * np.tan(np.linspace(0 if mirror else -1, 1, 801)) / np.tan(1)
    exact = gaussian(omega, 1, 0.7) + mirror * gaussian(omega, -1, 0.7)
    np.testing.assert_allclose(cont.GreensFunction(-exact.imag / np.pi, omega, kind).kkt(), exact, atol=2e-4)


def test_pade_recovers_a_rational_function():
    def exact(z):
        return 0.3 / (z - 1 + 0.4j) + 0.7 / (z + 2 + 0.5j)

    nu, omega = np.arange(1.0, 5), np.linspace(-5, 5, 101)
    problem = cont.AnalyticContinuationProblem(nu, omega, exact(1j * nu), "freq_fermionic")
    found = problem.solve(method="pade")
    np.testing.assert_allclose(found.A_opt, -exact(omega).imag / np.pi, atol=1e-10)
    np.testing.assert_allclose(found.numerator / found.denominator, found.g_ret)
    np.testing.assert_allclose(problem.solver.check(im_axis_fine=nu / 3), exact(1j * nu / 3))
    with pytest.raises(InputError, match="no keyword 'model'"):
        problem.solve(method="pade", model=1)
