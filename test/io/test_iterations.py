"""The mean of the last iterations of an archive."""

import h5py
import numpy as np
import pytest
from closed_forms import noisy, semicircle
from numpy.testing import assert_allclose, assert_array_equal
from qmc_noise import from_legendre

from triqs_anacont import ContinuationWarning, InputError, Matsubara, continue_gf, continue_sigma, files
from triqs_anacont._app.cli import main
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.hdf5.encode import Blocks, store
from triqs_anacont._io.source import Choices

BETA, COUNT, NOISE = 20, 100, 1e-4
Z = 1j * (2 * np.arange(COUNT) + 1) * np.pi / BETA


def full(values, beta=BETA):
    both = np.r_[values[::-1].conj(), values][:, None, None]
    return Matsubara(both, beta, indices=np.arange(-len(values), len(values)))


def sigma(number, level=NOISE):
    return noisy(1 + semicircle(Z), level, number)


def write(objects, file="a.h5"):
    with h5py.File(file, "a") as root:
        for path, value in objects.items():
            store(root, path, value)
    return file


def series(functions, name="G_iw"):
    return write({f"it{number}/{name}": full(values) for number, values in enumerate(functions)})


def positive(data):
    return data.values[COUNT:, 0, 0]


def mean_sigma(*numbers):
    return np.mean([sigma(number) for number in numbers], axis=0)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("it{}/Sigma_iw", "Sigma_iw"),
        ("U4/iter_{}/Sigma_iw_0", "Sigma_iw_0"),
        ("it={}/Sigma_iw", "Sigma_iw"),
        ("{}/Sigma_iw", "Sigma_iw"),
        ("iterations/{:03}/Sigma_iw", "Sigma_iw"),
        ("beta20/run{}/Sigma_iw", "Sigma_iw"),
        ("Sigma_iw-{}", "Sigma_iw"),
        ("results/Sigma_iw_it{}", "results/Sigma_iw"),
    ],
)
def test_a_users_iterations_are_in_numerical_order_however_the_object_is_named(pattern, name):
    write({pattern.format(number): full(sigma(number)) for number in range(12)})
    write({pattern.replace("Sigma", "G").format(number): full(semicircle(Z)) for number in range(12)})
    for path in (pattern.format(11), name, None):
        assert_allclose(positive(files.load("a.h5", path, last=3).data), mean_sigma(9, 10, 11))
    assert_allclose(positive(files.load("a.h5", pattern.format(10), last=2).data), mean_sigma(9, 10))
    assert_array_equal(positive(files.load("a.h5", name, last=1).data), sigma(11))
    source = open_source("a.h5", Choices(iteration=2, last=3))
    assert_allclose(positive(source.load(*source.select([name])).data), mean_sigma(0, 1, 2))


def test_iterations_without_the_function_are_passed_over():
    write({f"it{n}/Sigma_iw": full(sigma(n)) for n in (0, 2, 4)} | {f"it{n}/mu": 0.1 for n in range(6)})
    assert_allclose(positive(files.load("a.h5", last=2).data), mean_sigma(2, 4))


@pytest.mark.parametrize(
    ("path", "last", "message"),
    [
        ("Sigma_iw", 4, "is 4, but a.h5 has saved only 3 iterations up to it2/Sigma_iw"),
        ("it0/Sigma_iw", 2, "only 1 iteration up to"),
        ("Sigma_iw", 0, "must be a positive integer, not 0"),
        ("Sigma_iw", 2.5, "must be a positive integer"),
        ("G_iw", 2, "it2/G_iw does not match it1/G_iw: it has β = 21 against 20"),
        ("U5/Delta_iw", 2, "no numbered iterations of U5/Delta_iw, but of Sigma_iw, G_iw"),
    ],
)
def test_what_cannot_be_averaged(path, last, message):
    series(map(sigma, range(3)), "Sigma_iw")
    write({f"it{n}/G_iw": full(semicircle(Z), 19 + n) for n in (1, 2)})
    write({f"U{u}/Delta_iw": full(semicircle(Z)) for u in (4, 5)})
    with pytest.raises(InputError, match=message):
        files.load("a.h5", path, last=last)


def test_files_without_iterations(capsys):
    np.savetxt("G.dat", np.c_[Z.imag, semicircle(Z).real, semicircle(Z).imag])
    write({"G_iw": full(semicircle(Z))})
    for file, message in (("G.dat", "--last does not apply to G.dat"), ("a.h5", "has no numbered iterations")):
        assert main(["run", file, "--last", "2"]) == 1
        assert message in capsys.readouterr().err


def blocks(number):
    return Blocks({"up_0": full(sigma(number)), "down_0": full(sigma(number + 50))})


@pytest.mark.parametrize(("count", "averaged"), [(10, (5, 10)), (12, (10, 12))])
def test_solid_dmft_counts_last_iter_once_and_averages_mu_and_the_double_counting(count, averaged):
    def content(number):
        potential = [{"up": np.eye(1) * number, "down": np.eye(1)}]
        return {"Sigma_freq_0": blocks(number), "chemical_potential_post": number / 10, "DC_pot": potential}

    groups = {"it_5": content(5), "it_10": content(10), "last_iter": content(count), "iteration_count": count}
    source = open_source(write({"DMFT_results": groups}), Choices(last=2))
    (item,) = source.select([])
    assert source.result_path(item, "maxent") == "DMFT_results/last_iter/Sigma_maxent_0"
    run = source.run([item])
    for data in (source.load(item).data, run.sigma[0]):
        assert_allclose(positive(data["up_0"]), mean_sigma(*averaged))
    assert run.mu.value == pytest.approx(np.mean(averaged) / 10)
    assert_allclose(run.double_counting.value[0]["up"], np.mean(averaged))


def test_modest_averages_each_impurity_with_its_hartree_part():
    for number in (8, 9, 10):
        dynamic = [Blocks({"up": full(sigma(number + 20 * impurity) - 1)}) for impurity in (0, 1)]
        write({str(number): {"mu": 1.0 * number, "Sigma_imp_list": dynamic, "Sigma_hartree_list": [[np.eye(1)]] * 2}})
    source = open_source("a.h5", Choices(last=2))
    run = source.run(source.select([]))
    assert_allclose([positive(each["up"]) for each in run.sigma], [mean_sigma(9, 10), mean_sigma(29, 30)])
    assert run.mu.value == 9.5


def test_dcore():
    with h5py.File("a.out.h5", "w") as root:
        for number in (1, 2, 10):
            data, group = full(sigma(number)), root.create_group(f"dmft_out/Sigma_iw/ite{number}/sh0/ud")
            group["data"], group["wn"] = data.values[..., None].view(float), data.frequencies
            root[f"dmft_out/chemical_potential/{number}"] = 1.0 * number
    source = open_source("a.out.h5", Choices(last=2))
    run = source.run(source.select([]))
    assert_allclose(positive(run.sigma[0]["shell0_ud"]), mean_sigma(2, 10))
    assert run.mu.value == 6


def test_w2dynamics_propagates_its_errors_and_averages_its_moments():
    with h5py.File("a.hdf5", "w") as root:
        root.attrs["outfile-version"], root[".axes/iw"] = [2, 0], full(Z).frequencies
        for number in range(1, 6):
            group = root.create_group(f"dmft-{number:03}/ineq-001")
            group["siw/value"] = np.broadcast_to(full(sigma(number)).values[:, 0, 0], (1, 2, 2 * COUNT))
            group["siw/error"] = np.full((1, 2, 2 * COUNT), NOISE * np.sqrt(2))
            group["smom/value"] = np.broadcast_to([1 + 1e-6 * number, -1], (1, 2, 2))
        root["dmft-last"] = h5py.SoftLink("/dmft-004")
    for path in ("siw", "dmft-last/ineq-001/siw"):
        found = files.load("a.hdf5", path, last=4)
        assert_allclose(positive(found.data["up_1"]), mean_sigma(1, 2, 3, 4))
        assert_allclose(found.error["up_1"], NOISE / 2)
        assert_allclose(found.moments["up_1"][0], 1 + 2.5e-6, rtol=1e-12)


def test_g_and_mu_beside_a_users_self_energy_go_along():
    greens = [semicircle(Z - sigma(number)) for number in range(3)]
    for number, green in enumerate(greens):
        write({f"it{number}": {"Sigma_iw": full(sigma(number)), "G_iw": full(green), "mu": 1.0 * number}})
    assert_allclose(positive(files.load("a.h5", last=2).green), (greens[1] + greens[2]) / 2)
    source = open_source("a.h5", Choices(last=2))
    assert source.run(source.select([])).mu.value == 1.5


def test_identical_iterations_are_one_measurement():
    found = files.load(series([sigma(0)] * 3, "Sigma_iw"), last=3)
    assert "equal already" in found.notes[-1]
    alone = continue_sigma(full(sigma(0)))
    assert_allclose(continue_sigma(found).report["error"], alone.report["error"], rtol=1e-6)


@pytest.mark.parametrize("level", [0, 1e-6])
def test_a_smooth_error_that_only_the_iterations_show_enters_the_error_bars(level):
    shares = 0.5 + np.array([0.004, -0.006, 0.008, -0.002])
    upper, lower = semicircle(Z - 3), semicircle(Z + 3)
    series([noisy(share * upper + (1 - share) * lower, level, seed) for seed, share in enumerate(shares)])
    found = files.load("a.h5", last=4)
    ours, plain = (continue_gf(data).weight(0, 9)[1] for data in (found, full(positive(found.data))))
    # The mean has the error s/√N, or √3 times that with mixing. A first fit may size a smooth error to a factor of 2.
    assert plain < shares.std(ddof=1) / 4 < ours < 8 * shares.std(ddof=1) / 2


def test_the_errors_of_the_report_include_the_scatter():
    shares = 0.5 + np.array([0.004, -0.006, 0.008, -0.002])
    series(values := [share * semicircle(Z - 3) + (1 - share) * semicircle(Z + 3) for share in shares])
    report = continue_gf(files.load("a.h5", last=4)).report
    assert report["noise_model"] == "smooth, spread of measurements"
    # Re G(iω₀) has the error s/√N, or √3 times that with mixing. Variances by direction keep it to a factor of 4.
    assert 1 / 4 < report["error"][COUNT].real.item() / (np.std(values, axis=0, ddof=1)[0] * 3**0.5 / 2) < 4
    assert np.abs((report["data"] - report["fit"]).real / report["error"].real).max() < 4


def test_iterations_that_agree_do_not_hide_an_error_that_they_share():
    series([(1 + 1e-8 * number) * semicircle(Z) + 1e-5 * np.exp(-((Z.imag - 2) ** 2)) for number in range(3)])
    found = files.load("a.h5", last=3)
    assert_array_equal(continue_gf(found).spectrum, continue_gf(full(positive(found.data))).spectrum)


def mixed(noises, share=0.5):
    """Each iteration keeps a share of the noise of the one before."""
    found = [noises[0]]
    for each in noises[1:]:
        found.append(share * found[-1] + (1 - share) * each)
    return found


def test_converged_iterations_get_no_warning():
    series(mixed([sigma(number) for number in range(24)]), "Sigma_iw")
    for last in (2, 3, 5):
        assert not any(files.load("a.h5", f"it{end}/Sigma_iw", last=last).warnings for end in range(8, 24, 3))


@pytest.mark.parametrize(("last", "level"), [(2, NOISE), (3, NOISE), (6, NOISE), (3, 0), (6, 0)])
def test_drifting_iterations_get_one(last, level):
    series([sigma(number, level) + 0.5 * 0.8**number * semicircle(Z) for number in range(6)], "Sigma_iw")
    with pytest.warns(ContinuationWarning, match=f"it{6 - last}/Sigma_iw to it5/Sigma_iw still change"):
        files.load("a.h5", last=last)


def test_steps_within_the_noise_that_add_up_are_a_drift():
    series([sigma(number, 1e-3) + 3e-3 * number * semicircle(Z) for number in range(10)], "Sigma_iw")
    assert files.load("a.h5", last=2).warnings == []
    with pytest.warns(ContinuationWarning, match="still change"):
        files.load("a.h5", last=8)


@pytest.mark.parametrize("last", [2, 3, 5])
def test_an_unconverged_first_iteration_of_a_noisy_run_is_a_drift_and_its_result_says_so(last):
    insulator = (semicircle(Z - 2) + semicircle(Z + 2)) / 2
    series([noisy(insulator if number else semicircle(Z), 0.04, number) for number in range(6)])
    assert files.load("a.h5", "it5/G_iw", last=last).warnings == []
    with pytest.warns(ContinuationWarning, match="still change"):
        found = files.load("a.h5", f"it{last - 1}/G_iw", last=last)
    with pytest.warns(ContinuationWarning):
        assert "still change" in continue_gf(found).warnings[0]


def filtered(seed, shift=0):
    """A solver kept 20 Legendre coefficients, each with a noise of 0.1. That is smooth, and some percent of G."""
    return semicircle(Z + shift) + from_legendre(np.random.default_rng(seed).normal(0, 0.1, 20), COUNT)


def test_large_noise_that_a_filter_hides_is_neither_drift_nor_order():
    for number in range(6):
        spins = {"up": full(filtered(number)), "down": full(filtered(number + 10))}
        write({f"it{number}/G_iw": Blocks(spins), f"it{number}/G_iw_moving": full(filtered(number, 0.4 * number))})
    assert not any(files.load("a.h5", "G_iw", last=last, average="spins").warnings for last in (4, 6))
    assert files.load("a.h5", "G_iw", last=2).warnings == []
    with pytest.warns(ContinuationWarning, match="still change"):
        files.load("a.h5", "G_iw_moving", last=6)


def test_a_jitter_of_the_chemical_potential_is_no_drift():
    series([noisy(semicircle(Z + 3e-3 * (-1) ** number), 1e-6, number) for number in range(4)])
    assert files.load("a.h5", last=4).warnings == []


def test_one_block_is_named_without_its_iteration():
    write({f"it{number}/Sigma_iw": blocks(number) for number in range(4)})
    assert_allclose(positive(files.load("a.h5", "Sigma_iw/down_0", last=2).data), mean_sigma(52, 53))
    with pytest.raises(InputError, match="there is no 'it3/Sigma_iw/left'"):
        files.load("a.h5", "Sigma_iw/left", last=2)


def test_the_command_averages_iterations_and_then_spins(capsys):
    write({f"it{number}/Sigma_iw": blocks(number) for number in range(4)})
    assert main(["run", "a.h5", "--last", "2", "--average", "spins", "--in-place"]) == 0
    assert "Averaged 2 iterations, it2/Sigma_iw to it3/Sigma_iw" in capsys.readouterr().out
    found = files.load("a.h5", "Sigma_iw", last=2, average="spins")
    assert_allclose(positive(found.data["up_0"]), mean_sigma(2, 3, 52, 53))
    assert_allclose(found.scatter["up_0"][1, COUNT:, 0, 0], mean_sigma(3, 53) - mean_sigma(2, 3, 52, 53), atol=1e-14)
    with h5py.File("a.h5") as root:
        assert "it3/Sigma_w" in root
