import numpy as np
import pytest
from closed_forms import OMEGA, distance, fermionic, gaussian, in_time, noisy, of_matrix, two_peaks

from triqs_anacont import ImaginaryTime, InputError, Matsubara, MaxEnt, continue_gf

BETA, N = 10, 40
Z = fermionic(BETA, N)
CORRELATION = 0.95 ** np.abs(np.subtract.outer(np.arange(N), np.arange(N)))
FIXED = MaxEnt(alpha=100, blur=0)


def correlated_noise(count, level=1e-4, seed=0):
    real, imaginary = np.random.default_rng(seed).multivariate_normal(np.zeros(N), CORRELATION, (2, count))
    return level * (real + 1j * imaginary)


def spectrum(data, **options):
    return continue_gf(data, mesh=OMEGA, **options).spectrum


@pytest.mark.parametrize("covariance", [1e-8 * np.eye(N), 1e-8 * np.eye(2 * N), 2e-8 * np.eye(N, dtype=complex)])
def test_multiple_of_the_identity_equals_error_bars(covariance):
    data = Matsubara(noisy(two_peaks(Z), 1e-4), BETA)
    np.testing.assert_allclose(spectrum(data, covariance=covariance), spectrum(data, error=1e-4), atol=1e-7)


def test_the_three_forms_agree_and_give_the_generalised_chi2():
    data, covariance = Matsubara(two_peaks(Z) + correlated_noise(1)[0], BETA), 1e-8 * CORRELATION
    result = continue_gf(data, mesh=OMEGA, covariance=covariance, method=FIXED)
    misfit = result.fit - data.values
    assert result.report["chi2"] == pytest.approx((misfit.conj() @ np.linalg.solve(covariance, misfit)).real / (2 * N))
    for form in (np.kron(np.eye(2), covariance), 2 * covariance.astype(complex)):
        assert distance(spectrum(data, covariance=form, method=FIXED), result.spectrum) < 1e-4


def test_complex_covariance_couples_real_and_imaginary_parts():
    phases = np.exp(0.7j * np.arange(N))
    covariance = 2e-8 * CORRELATION * np.outer(phases, phases.conj())
    data = Matsubara(two_peaks(Z) + phases * correlated_noise(1)[0], BETA)
    result = continue_gf(data, covariance=covariance, method=FIXED)
    misfit = result.fit - data.values
    assert result.report["chi2"] == pytest.approx((misfit.conj() @ np.linalg.solve(covariance, misfit)).real / N)


def test_bins_equal_the_covariance_of_their_mean():
    bins = two_peaks(Z) + correlated_noise(400, 2e-3)
    data = Matsubara(bins.mean(axis=0), BETA)
    expected = spectrum(data, covariance=np.cov(np.hstack([bins.real, bins.imag]).T) / 400, method=FIXED)
    assert distance(spectrum(data, covariance=bins, method=FIXED), expected) < 1e-4
    by_block = [{"up": Matsubara(values, BETA)} for values in bins]
    assert distance(spectrum({"up": data}, covariance=by_block, method=FIXED)["up"], expected) < 1e-4
    assert distance(spectrum(data, covariance=bins), -two_peaks(OMEGA).imag / np.pi) < 0.15


def test_bins_of_a_matrix_in_time():
    exact = in_time(lambda z: of_matrix(gaussian, z), BETA, np.linspace(0, BETA, 51))
    bins = np.array([noisy(exact, 1e-4, seed) for seed in range(300)])
    result = continue_gf(ImaginaryTime(bins.mean(axis=0), BETA), mesh=OMEGA, covariance=bins)
    assert distance(result.retarded, of_matrix(gaussian, OMEGA)) < 0.06


def test_full_mesh_takes_the_covariance_of_its_positive_half():
    values = two_peaks(Z) + correlated_noise(1)[0]
    full = Matsubara(np.concatenate([values[::-1].conj(), values]), BETA, indices=np.arange(-N, N))
    options = {"covariance": 1e-8 * CORRELATION, "method": FIXED}
    np.testing.assert_allclose(spectrum(full, **options), spectrum(Matsubara(values, BETA), **options), atol=1e-7)


@pytest.mark.parametrize("count", [3, 30, 85])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_few_bins_are_no_worse_than_their_mean_alone(count, as_matrix):
    bins = np.array([noisy(two_peaks(Z), 1e-4 * count**0.5, seed) for seed in range(count)])
    data, exact = Matsubara(bins.mean(axis=0), BETA), -two_peaks(OMEGA).imag / np.pi
    covariance = np.cov(np.hstack([bins.real, bins.imag]).T) / count if as_matrix else bins
    assert distance(spectrum(data, covariance=covariance), exact) < 1.3 * distance(spectrum(data), exact) + 0.005


def test_bins_reveal_a_slow_mode_that_looks_like_a_spectrum():
    tau, rng = np.linspace(0, BETA, 1001), np.random.default_rng(0)
    mode = in_time(lambda z: gaussian(z, 1, 0.5) - gaussian(z, -1, 0.5), BETA, tau)
    bins = noisy(in_time(two_peaks, BETA, tau) + 0.1 * rng.normal(size=(25, 1)) * mode, 1e-3)
    data = ImaginaryTime(bins.mean(axis=0), BETA)
    alone, given = (continue_gf(data, covariance=covariance).weight(-10, 0)[1] for covariance in (None, bins))
    # The mode moves the weight below 0 by 0.95 of its amplitude, whose mean over 25 bins has the deviation 0.02.
    # The prior rules out a part of that.
    assert alone < 0.005
    assert 0.019 / 2 < given < 0.019 * 1.4


class TestTheShapeWithTwoMeanings:
    """A stacked covariance of the positive half has the size of a plain one for the full mesh."""

    REAL, IMAGINARY = 1e-5 * (1 + Z.imag), 1e-3 / (1 + Z.imag)
    VALUES = two_peaks(Z) + noisy(np.zeros(N), REAL) + 1j * noisy(np.zeros(N), IMAGINARY, seed=1)

    def error(self, values, covariance):
        data = Matsubara(values, BETA, indices=np.arange(-N, N))
        return continue_gf(data, covariance=covariance, method=FIXED).report["error"][N:]

    @pytest.mark.parametrize("shape", ["stacked", "by part"])
    def test_stacked(self, shape):
        matrix = np.diag(np.r_[self.REAL, self.IMAGINARY] ** 2)
        covariance = matrix if shape == "stacked" else matrix.reshape(2, N, 2, N).transpose(1, 0, 3, 2)
        found = self.error(np.r_[self.VALUES[::-1].conj(), self.VALUES], covariance)
        np.testing.assert_allclose(found, self.REAL + 1j * self.IMAGINARY)

    def test_plain(self):
        values = noisy(two_peaks(Z), self.REAL)
        found = self.error(np.r_[values[::-1].conj(), values], np.diag(np.r_[self.REAL[::-1], self.REAL] ** 2))
        np.testing.assert_allclose(found, self.REAL * (1 + 1j))

    def test_undecidable(self):
        values = noisy(np.r_[two_peaks(Z)[::-1].conj(), two_peaks(Z)], 1e-4)
        with pytest.raises(InputError, match=r"\(40, 2, 40, 2\)"):
            self.error(values, np.diag(noisy(np.full(2 * N, 1e-8), 1e-9)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariance": np.eye(7)}, "40×40"),
        ({"covariance": np.triu(CORRELATION)}, "symmetric"),
        ({"covariance": CORRELATION - 0.5 * np.eye(N)}, "negative eigenvalue"),
        ({"covariance": CORRELATION, "error": 1}, "not both"),
        ({"covariance": np.ones((1, N))}, "two bins"),
    ],
)
def test_bad_covariance(options, cause):
    with pytest.raises(InputError, match=cause):
        continue_gf(Matsubara(two_peaks(Z), BETA), **options)
