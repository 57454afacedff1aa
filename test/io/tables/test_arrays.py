"""Bare values in .npy and .npz files, against the closed forms of a few poles."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss, legvander
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ImaginaryTime, InputError, Legendre, Matsubara, files, plot
from triqs_anacont._app.cli import main
from triqs_anacont._io.tables import text

BETA = 20.0
OMEGA, TAU = (2 * np.arange(60) + 1) * np.pi / BETA, np.linspace(0, BETA, 101)
BAND = -2 * np.cos(np.linspace(0, np.pi, 20)) + 0.1


def in_frequency(energy, omega=OMEGA):
    return 1 / np.subtract.outer(1j * omega, energy)


def in_time(energy, tau=TAU):
    return -np.exp(-np.multiply.outer(tau, energy) - np.logaddexp(0, -BETA * np.asarray(energy)))


def in_legendre(energy, count=40):
    x, weights = leggauss(200)
    projection = BETA / 2 * np.sqrt(2 * np.arange(count) + 1) * weights[:, None] * legvander(x, count - 1)
    return np.tensordot(projection.T, in_time(energy, BETA * (x + 1) / 2), 1)


FORMS = [(in_frequency, Matsubara), (in_time, ImaginaryTime), (in_legendre, Legendre)]
G = in_frequency([-1.0, 0.4]).mean(axis=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_npy(array, name="G.npy", **choices):
    np.save(name, array)
    return files.load(name, beta=BETA, **choices)


@pytest.mark.parametrize(("form", "axis"), FORMS)
@pytest.mark.parametrize("poles", [[0.0], [-1, 1], [-2, 0.3, 1], [0.5, 2], [-0.5, -2], [-0.1], [-3, 3]])
def test_the_axis_follows_from_physics(form, axis, poles):
    values = form(poles).mean(axis=1)
    values = values + 1e-4 * np.random.default_rng(0).normal(size=len(values))
    found = from_npy(values)
    assert type(found.data) is axis
    assert_array_equal(found.data.values, values)


@pytest.mark.parametrize("count", [16, 80, 200])
def test_legendre_coefficients_are_never_times(count):
    values = in_legendre([-1.0, 1.2], count).mean(axis=1)
    found = from_npy(values, "data.npy")
    assert (type(found.data), found.kind) == (Legendre, "gf")
    assert type(from_npy(7 * values, "sigma.npy").data) is Legendre


def test_legendre_coefficients_are_refused_as_times():
    with pytest.raises(InputError, match="axis='legendre'"):
        from_npy(in_legendre([-0.2, 0.3]).mean(axis=1), axis="time")


@pytest.mark.parametrize("form", [in_time, in_legendre])
def test_a_positive_function_changes_sign_with_a_note(form):
    found = from_npy(-form(0.3))
    assert_array_equal(found.data.values, form(0.3))
    assert "sign was changed" in found.notes[1]


def test_a_susceptibility_keeps_its_sign():
    chi = np.cosh(0.2 * (TAU - BETA / 2))
    assert_array_equal(from_npy(chi, "chi.npy").data.values, chi)
    assert from_npy(chi / chi[0] / 2, "data.npy").kind is None


@pytest.mark.parametrize(
    "values", [G.imag, np.sin(TAU), np.ones((20, 3)) + 1j, np.c_[in_time([-1, 1]).mean(axis=1), 1e-4 + 0 * TAU]]
)
def test_what_is_physical_on_no_axis_is_refused(values):
    with pytest.raises(InputError, match=r"no axis .* `axis`"):
        from_npy(values)


@pytest.mark.parametrize(("form", "axis"), FORMS)
@pytest.mark.parametrize("transposed", [False, True])
def test_several_functions_become_blocks_with_their_errors(form, axis, transposed):
    values = form([-0.3, 0.2, 1.0])
    np.save("bars.npy", abs(values.T if transposed else values))
    found = from_npy(values.T if transposed else values, error_file="bars.npy")
    for block, column in zip("012", values.T, strict=True):
        assert type(found.data[block]) is axis
        assert_array_equal(found.data[block].values, column)
        assert_array_equal(found.error[block], abs(column))


@pytest.mark.parametrize(("form", "axis"), FORMS)
def test_k_axes_are_found_wherever_they_are(form, axis):
    values = form(BAND)
    matrices, square = values[..., None, None] * np.eye(2), form(np.add.outer(BAND[::4], BAND[::4]) / 2)
    for stored, expected in [
        (values, values),
        (values.T, values),
        (matrices, matrices),
        (matrices.swapaxes(0, 1), matrices),
        (matrices.transpose(2, 3, 1, 0), matrices),
        (square, square.reshape(-1, 25)),
    ]:
        data = from_npy(stored).data
        assert type(data) is axis
        assert_array_equal(data.values, expected)


def test_noisy_bins_in_time_are_recognised():
    values = in_time([-1, 1], np.linspace(0, BETA, 10001)).mean(axis=1)
    assert type(from_npy(values + 0.05 * np.random.default_rng(0).normal(size=10001)).data) is ImaginaryTime


def test_parts_and_complex_tables():
    for stored in (np.c_[G.real, G.imag], np.c_[OMEGA, G], np.c_[1j * OMEGA, G]):
        assert_array_equal(from_npy(stored).data.values, G)


def test_numbered_functions_on_uneven_times_are_a_table():
    tau = BETA * np.sin(np.linspace(0, np.pi / 2, 50)) ** 2
    values = in_time([-0.3, 0.2], tau)
    found = from_npy(np.c_[np.repeat([1, 2], 50), np.tile(tau, 2), values.T.ravel()], axis="time")
    assert list(found.data) == ["1", "2"]
    assert_allclose(found.data["2"].tau, tau)
    assert_array_equal(found.data["2"].values, values[:, 1])


@pytest.mark.slow
def test_the_command_stores_and_plots_a_k_array(capsys):
    np.save("G_k.npy", in_frequency(BAND[8:11]))
    assert main(["list", "G_k.npy", "--beta", "20"]) == 0
    assert "60 at 3 k" in capsys.readouterr().out
    assert main(["run", "G_k.npy", "--beta", "20", "--error", "1e-3", "-o", "out.h5"]) == 0
    result = plot.load("out.h5")
    assert_allclose(result.omega[result.retarded.imag.argmin(axis=0)], BAND[8:11], atol=0.03)
    pytest.importorskip("matplotlib")
    assert main(["plot", "out.h5", "-o", "k.png"]) == 0


def test_npz_lists_its_functions_with_their_meshes_and_errors(capsys):
    tau, kept = BETA * np.sin(np.linspace(0, np.pi / 2, 31)) ** 2, np.r_[:20, 25:60:5]
    np.savez_compressed(
        "run.npz",
        beta=BETA,
        U=2,
        tau=tau,
        iwn=1j * OMEGA[kept],
        G_tau=in_time(0.3, tau),
        G_tau_err=1 + tau,
        Sigma_re=G[kept].real,
        Sigma_im=G[kept].imag,
    )
    assert main(["list", "run.npz"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == ["PATH", "G_tau", "Sigma"]
    green, sigma = files.load("run.npz", "G_tau"), files.load("run.npz", "Sigma")
    assert_allclose(green.data.tau, tau)
    assert_array_equal(green.error, 1 + tau)
    assert (sigma.kind, sigma.data.beta, sigma.error) == ("sigma", BETA, None)
    assert_array_equal(sigma.data.indices, kept)
    assert_array_equal(sigma.data.values, G[kept])
    with pytest.raises(InputError, match="name one: G_tau, Sigma"):
        files.load("run.npz")


@pytest.mark.parametrize(
    ("arrays", "choices", "message"),
    [
        ({"G": G}, {}, "give `beta`"),
        ({"G": G, "beta": BETA}, {"beta": 10}, "β = 20, which does not agree"),
        ({"G": G, "beta": [1, 2]}, {}, "one number"),
        ({"G": G, "beta": 10, "wn": OMEGA}, {}, "no Matsubara frequency"),
        ({"G": G, "beta": BETA, "omega": np.linspace(-3, 3, 60)}, {}, "real frequencies"),
        ({"G": G.imag, "wn": OMEGA}, {}, "it is real"),
        ({"G": G * np.nan, "beta": BETA}, {}, "NaN"),
        ({"beta": BETA}, {}, "no array of values"),
    ],
)
def test_npz_refusals_name_the_cause(arrays, choices, message):
    np.savez("run.npz", **arrays)
    with pytest.raises(InputError, match=message):
        files.load("run.npz", **choices)


class LeavesATrace:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.savez("run.npz", beta=BETA, G=G, extra=np.array([LeavesATrace()]))
    assert_array_equal(files.load("run.npz").data.values, G)
    with pytest.raises(InputError, match="never unpickled"):
        files.load("run.npz", "extra")
    assert not Path("unpickled").exists()


def test_the_limit_holds_for_all_arrays_when_unpacked(monkeypatch):
    monkeypatch.setattr(text, "NPY_NUMBERS", 150_000)
    np.savez_compressed("run.npz", a=np.zeros(100_000), b=np.zeros(100_000))
    with pytest.raises(InputError, match="200,000 numbers when unpacked"):
        files.load("run.npz")


def test_damaged_and_foreign_zip_files():
    np.savez("run.npz", beta=BETA, G=G)
    Path("cut.npz").write_bytes(Path("run.npz").read_bytes()[:500])
    with pytest.raises(InputError, match=r"cannot read cut\.npz"):
        files.load("cut.npz")
    with zipfile.ZipFile("other.zip", "w") as other:
        other.writestr("G.dat", "1 2")
    with pytest.raises(InputError, match="without NumPy arrays"):
        files.load("other.zip")


@pytest.mark.parametrize("has_beta", [True, False])
def test_dcore_blocks_keep_their_hartree_fock_term(has_beta):
    omega = np.r_[-OMEGA[::-1], OMEGA]
    arrays = {"beta": BETA, "iwn": 1j * omega} if has_beta else {}
    for number in range(11):
        arrays[f"hartree_fock{number}"] = number * np.eye(2)
        arrays[f"data{number}"] = (number + in_frequency(0.5, omega))[:, None, None] * np.eye(2)
    np.savez("square_sigma_iw.npz", **arrays)
    choices = {} if has_beta else {"beta": BETA}
    found = files.load("square_sigma_iw.npz", **choices)
    assert (found.kind, list(found.data)) == ("sigma", [f"data{number}" for number in range(11)])
    for name, block in found.data.items():
        assert_allclose(block.frequencies, omega)
        assert_array_equal(block.values, arrays[name])
    assert_array_equal(files.load("square_sigma_iw.npz", "data3", **choices).data.values, arrays["data3"])


def test_error_bars_of_an_array_may_be_text():
    np.savetxt("bars.dat", 1e-3 * OMEGA)
    np.savez("run.npz", beta=BETA, G=G)
    for found in (from_npy(G, error_file="bars.dat"), files.load("run.npz", error_file="bars.dat")):
        assert_allclose(found.error, 1e-3 * OMEGA)
