"""Tables and arrays that can be read in several ways, against the sums of poles that they were written from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ImaginaryTime, InputError, Matsubara, files, lattice

BETA = 10.0
N = np.arange(100)
OMEGA, TAU = (2 * N + 1) * np.pi / BETA, np.arange(101) / 10


def in_frequency(*poles, omega=OMEGA):
    return np.mean([1 / (1j * omega - pole) for pole in poles], axis=0)


def in_time(*poles, tau=TAU):
    return -np.mean([np.exp(-pole * tau) / (1 + np.exp(-pole * BETA)) for pole in poles], axis=0)


def noise(count, seed=0):
    return 1e-4 * np.random.default_rng(seed).normal(size=count)


G, G_TAU = in_frequency(-0.9, 0.4, 2), in_time(-0.9, 0.4, 2) + noise(101)
CHI_TAU, BARS = -0.3 * in_time(-0.8, 0.8) + noise(101), np.full(101, 1e-4)


@pytest.fixture
def load(tmp_path):
    def call(name, *columns, header="", path=None, **choices):
        np.savetxt(tmp_path / name, np.column_stack(columns), header=header)
        return files.load(tmp_path / name, path, **choices)

    return call


@pytest.mark.parametrize("seed", range(12))
def test_the_imaginary_part_is_found_in_either_column(load, seed):
    random = np.random.default_rng(seed)
    values = random.choice([0, -3, 25]) + in_frequency(*random.normal(0, 2, 4)) + noise(100) + 1j * noise(100, 1)
    for parts in ((values.real, values.imag), (values.imag, values.real)):
        assert_array_equal(load("sigma.dat", OMEGA, *parts).data.values, values)


def test_an_array_may_have_its_imaginary_part_first(tmp_path):
    np.save(tmp_path / "G.npy", np.c_[G.imag, G.real])
    assert_array_equal(files.load(tmp_path / "G.npy", beta=BETA).data.values, G)


@pytest.mark.parametrize("index", [N, N + 1, 2 * N + 1, N + 0.5], ids=["n", "n + 1", "2n + 1", "n + 1/2"])
def test_a_column_of_indices_needs_beta_and_starts_at_the_lowest_frequency(load, index):
    data = load("G.dat", index, G.real, G.imag, beta=BETA).data
    assert_allclose(data.frequencies, OMEGA)
    with pytest.raises(InputError, match="give `beta`"):
        load("G.dat", index, G.real, G.imag)


@pytest.mark.parametrize(("name", "values"), [("G.dat", G_TAU), ("G.dat", -G_TAU), ("chi.dat", CHI_TAU)])
@pytest.mark.parametrize("count", [100, 101])
def test_the_ends_tell_whether_the_times_reach_beta(load, tmp_path, name, values, count):
    data = load(name, TAU[:count], values[:count], BARS[:count]).data
    assert data.beta == BETA
    assert_allclose(data.tau, TAU[:count])
    array = (tmp_path / name).with_suffix(".npy")
    np.save(array, values[:count])
    assert_allclose(files.load(array, beta=BETA).data.tau, TAU[:count])


def test_a_self_energy_cannot_tell_where_its_times_end(load):
    assert load("sigma.dat", TAU, 3 * G_TAU).data.beta == BETA
    with pytest.raises(InputError, match=r"end at β = 9\.9, or one step before β = 10; give `beta`"):
        load("sigma.dat", TAU[:-1], 3 * G_TAU[:-1])


def test_half_of_the_times_of_a_susceptibility_are_no_frequencies(load):
    with pytest.raises(InputError, match="end before β"):
        load("chi.dat", TAU[:51], CHI_TAU[:51])


@pytest.mark.parametrize("start", [0, 1])
def test_times_may_start_at_minus_beta(load, start):
    found = load("G.dat", np.r_[TAU[start:-1] - BETA, TAU], np.r_[-G_TAU[start:-1], G_TAU], np.full(201 - start, 1e-4))
    assert_allclose(found.data.tau, TAU, atol=1e-12)
    assert_array_equal(found.data.values, G_TAU)
    assert_array_equal(found.error, BARS)


def test_an_off_diagonal_element_is_no_error_bar(load):
    def semicircle(centre):
        z = 1j * OMEGA - centre
        return 2 / (z + np.sqrt(z - 2) * np.sqrt(z + 2))

    diagonal, off = (semicircle(-0.6) + semicircle(-0.4)) / 2, (semicircle(-0.6) - semicircle(-0.4)) / 2
    assert min(off.real.min(), off.imag.min()) > 0
    with pytest.raises(InputError, match="x,re,im,err-re,err-im or x,re,im,skip,skip"):
        load("G.dat", OMEGA, diagonal.real, diagonal.imag, off.real, off.imag)
    bump = (in_time(-0.5, 0.5) - in_time(-0.55, 0.55)) / -2
    with pytest.raises(InputError, match="x,re,err or x,re,skip"):
        load("G.dat", TAU, in_time(-0.5, 0.5, -0.55, 0.55), np.abs(bump))


def test_an_s_is_a_self_energy_only_if_it_is_fermionic(load):
    assert load("S_iw.dat", OMEGA, G.real, G.imag).kind == "sigma"
    assert load("S_tau.dat", TAU, G_TAU).kind == "sigma"
    found = load("S_q_tau.dat", TAU, CHI_TAU, BARS)
    assert found.kind is None
    assert_array_equal(found.data.values, CHI_TAU)


@pytest.mark.parametrize(("name", "kind"), [("impSigma_l11_s1_iw.ed", "sigma"), ("impG_l11_s1_iw.ed", "gf")])
def test_a_prefix_does_not_hide_the_kind(load, name, kind):
    assert load(name, OMEGA, G.real, G.imag).kind == kind


def test_a_last_row_at_a_huge_frequency_is_left_out(load):
    omega = np.r_[OMEGA, 5000]
    values = in_frequency(0.3, omega=omega)
    data = load("sig.inp1", omega, values.real, values.imag).data
    assert (type(data), data.beta, data.statistic) == (Matsubara, BETA, "fermion")
    assert_array_equal(data.values, values[:-1])


def test_titles_name_columns_in_any_order(load):
    found = load("g.dat", G_TAU, BARS, TAU, header="G error tau")
    assert type(found.data) is ImaginaryTime
    assert_array_equal(found.data.values, G_TAU)
    assert_array_equal(found.error, BARS)


@pytest.mark.parametrize("header", ["tau up down\n1/eV - -", "tau up down\n(1/eV) (arb) (arb)", "tau [1/eV] up down"])
def test_units_are_no_titles(load, header):
    assert list(load("G.dat", TAU, G_TAU, G_TAU[::-1], header=header).data) == ["up", "down"]


def test_errors_of_nan_are_no_errors(load):
    found = load("G.dat", OMEGA, G.real, G.imag, np.nan * OMEGA)
    assert found.error is None
    assert_array_equal(found.data.values, G)
    with pytest.raises(InputError, match="NaN"):
        load("G.dat", OMEGA, np.nan * OMEGA, G.imag, columns="x,re,im")


def test_a_table_may_lack_its_mesh(load):
    assert_allclose(load("G.dat", G.real, G.imag, columns="re,im", beta=BETA).data.frequencies, OMEGA)


@pytest.mark.parametrize("form", ["%15.8E", "%14.8E"])
def test_fortran_numbers_may_touch(tmp_path, form):
    np.savetxt(tmp_path / "G.dat", np.c_[OMEGA, G.real, G.imag], fmt=form, delimiter="")
    assert_allclose(files.load(tmp_path / "G.dat").data.values, G, rtol=1e-8)


def test_rows_may_stand_for_columns(tmp_path):
    np.savetxt(tmp_path / "G.dat", [TAU, G_TAU, BARS])
    found = files.load(tmp_path / "G.dat")
    assert_array_equal(found.data.values, G_TAU)
    assert_array_equal(found.error, BARS)


@pytest.mark.parametrize("sizes", ["101 200 10.0 1 P", "101 200 10.0 1"])
def test_alf_gives_its_covariance(tmp_path, sizes):
    covariance = 1e-8 * np.exp(-np.abs(TAU[:, None] - TAU))
    with (tmp_path / "g_dat").open("w") as file:
        print(sizes, file=file)
        np.savetxt(file, np.c_[TAU, -G_TAU, BARS])
        np.savetxt(file, covariance.ravel())
    found = files.load(tmp_path / "g_dat")
    assert_array_equal(found.data.values, G_TAU)
    assert_array_equal(found.covariance, covariance)


@pytest.mark.parametrize("omega", [np.linspace(-10, 10, 500), np.linspace(-10, 10, 501), np.arange(1, 800, 2) / 100])
@pytest.mark.parametrize("header", ["", "omega Re Im"])
def test_real_frequencies_are_refused(load, omega, header):
    values = 1 / (omega - 1 + 0.3j)
    with pytest.raises(InputError, match="real frequencies"):
        load("G.dat", omega, values.real, values.imag, header=header)


def test_the_title_of_hoppings_may_be_a_date(tmp_path):
    (tmp_path / "level_hr.dat").write_text("12 03 2024\n1\n1\n1\n0 0 0 1 1 0.7 0.0\n")
    found = lattice.read(tmp_path / "level_hr.dat").local(None, mesh=(0, 1, 101), eta=0.05, mu=0)
    assert found.omega[found.total.argmax()] == pytest.approx(0.7)


def test_a_number_in_a_code_page_names_the_cause(tmp_path):
    text = "".join(f"{w} {g.real} {g.imag}\n" for w, g in zip(OMEGA, G, strict=True))
    (tmp_path / "G.dat").write_bytes((text + "99 –1 –1\n").encode("cp1252"))
    with pytest.raises(InputError, match=r"line 101.*save the file as UTF-8"):
        files.load(tmp_path / "G.dat")


def test_symmetric_functions_may_stand_side_by_side(load):
    one, other = in_frequency(-0.5, 0.5), in_frequency(-2, 0, 2)
    found = load("G.dat", OMEGA, one.imag, BARS[:100], other.imag, BARS[:100])
    assert_array_equal([each.values for each in found.data.values()], [1j * one.imag, 1j * other.imag])


@pytest.mark.parametrize("header", ["", "tau Sigma"])
def test_counted_times_ask_for_their_end_only_where_it_matters(load, header):
    with pytest.raises(InputError, match="if they reach β give `axis='time'`"):
        load("Sigma_tau.dat", N, 3 * G_TAU[:100], header=header, beta=BETA)
    tau = np.linspace(0, BETA, 100)
    uneven, mirrored = 3 * in_time(-0.9, 0.4, 2, tau=tau), 3 * in_time(-1, 1, tau=tau)
    for values, choices in (uneven, {"axis": "time"}), (mirrored, {}), (uneven + 1000 * noise(100), {}):
        assert_allclose(load("Sigma_tau.dat", N, values, header=header, beta=BETA, **choices).data.tau, tau)


def test_odd_numbers_are_no_times(load):
    values = in_frequency(0.5, omega=5 * OMEGA)  # At so high a temperature both parts only fall.
    with pytest.raises(InputError, match="give `beta`"):
        load("G.dat", 2 * N + 1, values.real, values.imag)


def test_whole_times_from_minus_beta_are_no_indices(load):
    tau = np.arange(-10, 11)
    data = load("chi.dat", tau, -in_time(-0.8, 0.8, tau=np.abs(tau)), beta=BETA).data
    assert_array_equal(data.tau, tau[10:])


def test_a_susceptibility_that_starts_at_one_is_no_greens_function(load):
    with pytest.raises(InputError, match="Matsubara frequencies or imaginary times"):
        load("data.dat", N, 1 / (1 + (2 * N) ** 2), beta=BETA)


def test_frequencies_of_a_round_beta_are_no_times(load):
    with pytest.raises(InputError, match=r"suits Matsubara frequencies with β = 10.*`signed"):
        load("data.dat", OMEGA, -np.exp(OMEGA[0] - OMEGA))


@pytest.mark.parametrize("poles", [(1,), (3,), (2, 4)])
def test_parts_that_disagree_are_not_exchanged_silently(load, poles):
    values = in_frequency(*poles) - 1
    with pytest.raises(InputError, match="x,re,im or x,im,re"):
        load("sigma.dat", OMEGA, values.real, 0.97 * values.imag)


@pytest.mark.parametrize("gap", [0.1, 0.3, 1])
def test_an_anomalous_function_is_no_imaginary_part(load, gap):
    values = -np.mean([gap / (OMEGA**2 + gap**2 + level**2) for level in np.linspace(-4, 4, 41)], axis=0)
    with pytest.raises(InputError, match="signed"):
        load("F.dat", OMEGA, values, 0 * values)


def test_an_off_diagonal_element_is_no_second_block(load):
    narrow, wide = in_frequency(0), in_frequency(-6, 6)
    diagonal, off = (narrow + wide) / 2, 0.4 * (narrow - wide)
    with pytest.raises(InputError, match="off-diagonal"):
        load("G.dat", OMEGA, diagonal.real, diagonal.imag, off.real, off.imag)


def test_rows_keep_their_titles_and_may_lack_errors(tmp_path):
    np.savetxt(tmp_path / "G.dat", [OMEGA, G.imag, G.real, np.nan * OMEGA], header="omega ImG ReG err")
    for choices in {"signed": True}, {"columns": "x,im,re,skip"}:
        found = files.load(tmp_path / "G.dat", **choices)
        assert_array_equal(found.data.values, G)
        assert found.error is None


def test_equal_ends_do_not_overrule_a_round_beta(load):
    tau = np.arange(60) * BETA / 60
    with pytest.raises(InputError, match="one step before β = 10; give `beta`"):
        load("data.dat", tau, -np.cosh(tau - tau[-1] / 2) / 20)


def test_a_signed_function_is_not_taken_in_the_wrong_order(load):
    with pytest.raises(InputError, match="x,re,im or x,im,re"):
        load("G_iw.dat", OMEGA, G.imag, G.real, signed=True)
