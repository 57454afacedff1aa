"""Averages over blocks, and bins in several files."""

import h5py
import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle
from numpy.testing import assert_allclose, assert_array_equal
from qmc_noise import Run

from triqs_anacont import ContinuationWarning, ImaginaryTime, InputError, Legendre, Matsubara, continue_gf, files
from triqs_anacont._app.cli import main
from triqs_anacont._calls.groups import groups_of
from triqs_anacont._calls.means import mean_of_blocks
from triqs_anacont._calls.measurement import Measurement
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects
from triqs_anacont._io.lowest import covariance_for, lowest

BETA, COUNT, NOISE = 20, 60, 1e-4
Z = fermionic(BETA, COUNT)


def measured(seed, shift=0.0, level=NOISE):
    return Matsubara(noisy(semicircle(Z + shift), level, seed), BETA)


def spins(up, down, kind="gf", **known):
    by_block = {name: dict(zip(("up", "dn"), pair, strict=True)) for name, pair in known.items()}
    return mean_of_blocks(Measurement({"up": up, "dn": down}, kind, **by_block), ["spins"])


def table(file, data):
    np.savetxt(file, np.c_[data.frequencies, data.values.real, data.values.imag])


def full(data):
    return Matsubara(np.r_[data.values[::-1].conj(), data.values], BETA, indices=np.arange(-COUNT, COUNT))


def store(file, blocks):
    write_objects(file, {"G_iw": Blocks({name: full(data) for name, data in blocks.items()})})


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("names", "wanted", "positions"),
    [
        (["up_0", "up_1", "down_0", "down_1"], ["spins"], [[0, 2], [1, 3]]),
        (["eg-DN", "Gup", "eg-UP", "Gdw", "↓", "↑"], ["spins"], [[0, 2], [1, 3], [4, 5]]),
        ([("up", "up"), ("up", "dn"), ("dn", "up"), ("dn", "dn")], ["spins"], [[0, 3], [1, 2]]),
        ([0, 1, 2], ["all"], [[0, 1, 2]]),
        ([0, 1, 2, 3, 4], ["0,3", "1, 2"], [[0, 3], [1, 2]]),
        (["a", "b", "c"], ["a", "c"], [[0, 2]]),
    ],
)
def test_groups(names, wanted, positions):
    assert groups_of([(name,) for name in names], wanted) == [[(names[i],) for i in group] for group in positions]


@pytest.mark.parametrize(
    ("average", "message"),
    [
        ("spins", "no block of the other spin for other"),
        ("up,down", "no block 'down'; the blocks are .*dn"),
        (["up,dn", "dn,other"], "names the block dn twice"),
        ("spin", "takes spins, all, or groups"),
        ("up,other", "other does not match up: it has values of shape"),
        (3, "a string or a list of strings"),
    ],
)
def test_groups_that_are_refused(average, message):
    other = Matsubara(semicircle(Z)[:, None, None] * np.eye(2), BETA)
    one, two = (Matsubara(measured(seed).values[:, None, None], BETA) for seed in (0, 1))
    store("g.h5", {"up": one, "dn": two, "other": other})
    with pytest.raises(InputError, match=message):
        files.load("g.h5", "G_iw", average=average)


def test_all_that_is_known_is_averaged():
    up, down = measured(0), measured(1)
    variances = [np.eye(COUNT) * bar**2 for bar in (3e-4, 4e-4)]
    moments = [0, 1, 0.25], [0, None, 0.75]
    mean = spins(up, down, error=(3e-4, 4e-4), covariance=variances, moments=moments, green=(down, up))
    for name in ("up", "dn"):
        assert_allclose(mean.data[name].values, (up.values + down.values) / 2)
        assert_allclose(mean.green[name].values, mean.data[name].values)
        assert_allclose(mean.error[name], 2.5e-4)
        assert_allclose(mean.covariance[name], np.eye(COUNT) * 2.5e-4**2)
        assert mean.moments[name] == [0, None, 0.5]


def test_blocks_that_are_equal_already_gain_no_precision():
    mean = spins(measured(0), measured(0), error=(NOISE, NOISE))
    assert_allclose(mean.error["up"], NOISE)
    assert "equal already" in mean.notes[0]


def test_unequal_numbers_of_bins_give_the_covariance_of_the_mean():
    bins = [np.array([measured(seed).values for seed in seeds]) for seeds in (range(4), range(4, 11))]
    mean = spins(*(Matsubara(each.mean(axis=0), BETA) for each in bins), covariance=bins)
    found = np.array([each.values for each in mean.covariance["up"]])
    assert_allclose(np.cov(found.T) / len(found), sum(np.cov(each.T) / len(each) for each in bins) / 4, atol=1e-20)


FORMS = {
    "G": ("gf", False, lambda run: Matsubara(run.g_iw(), run.beta)),
    "Σ": ("sigma", False, lambda run: Matsubara(run.dyson(run.g_iw()), run.beta)),
    "time": ("gf", False, lambda run: ImaginaryTime(run.noise - run.exact, run.beta)),
    "filtered": ("gf", True, lambda run: Matsubara(run.g_filtered(30), run.beta)),
    "Legendre": ("gf", True, lambda run: Legendre(run.g_l(30), run.beta)),
}


@pytest.mark.parametrize("form", FORMS)
def test_noise_is_told_from_a_true_difference(form):
    kind, gives_bars, make = FORMS[form]
    up, down = (make(Run(level=NOISE, seed=seed, count=200)) for seed in (5, 6))
    mean = spins(up, down, kind)
    assert mean.warnings == []
    assert (mean.error is not None) == gives_bars
    if gives_bars:
        # Sixteen numbers give a deviation to 18%, and correlated ones to somewhat more.
        assert 0.5 < mean.error["up"][0] / (NOISE / np.sqrt(2)) < 2
    down.values *= 1.05
    split = spins(up, down, kind)
    assert "magnetic" in split.warnings[0]
    assert split.error is None


def test_exact_blocks_that_differ_are_warned_about(capsys):
    store("g.h5", {"up": measured(0, 0.3, level=0), "dn": measured(0, -0.3, level=0)})
    with pytest.warns(ContinuationWarning, match="magnetic"):
        files.load("g.h5", "G_iw", average="spins")
    assert main(["run", "g.h5", "G_iw", "--average", "spins", "--method", "pade"]) == 0
    assert capsys.readouterr().err.count("warning: G_iw: block 'up', block 'dn': The averaged blocks") == 1


def test_the_command_stores_the_mean_of_files_and_spins_under_each_name(capsys):
    for seed in range(4):
        store(f"run{seed}.h5", {"up": measured(seed), "dn": measured(seed + 9)})
    arguments = ["run", "run0.h5", "G_iw", "--average", "spins", "--frequencies", "50", "--bins", "run*.h5"]
    assert main([*arguments, "-o", "out.h5"]) == 0
    assert "mean of 4 files" in capsys.readouterr().out
    with h5py.File("out.h5") as root:
        assert_array_equal(root["G_w/up/data"], root["G_w/dn/data"])
        mesh, imaginary = root["G_w/up/mesh"], root["G_w/up/data"][:, 1]
        omega = np.linspace(mesh["min"][()], mesh["max"][()], len(imaginary))
    assert np.interp(0, omega, imaginary) == pytest.approx(-1, rel=0.05)
    assert main([*arguments, "-o", "run2.h5"]) == 1
    assert "is an input file" in capsys.readouterr().err


def test_files_give_their_mean_and_spread():
    bins = np.array([measured(seed).values for seed in range(5)])
    for seed, values in enumerate(bins):
        table(f"G_{seed}.dat", Matsubara(values[: COUNT - seed], BETA))
    found = files.load("G_2.dat", bins="G_?.dat", frequencies=5)
    assert_allclose(found.data.values, bins[:, :5].mean(axis=0))
    assert_allclose([each.values for each in found.covariance], bins[[2, 0, 1, 3, 4], :5])
    assert_allclose(found.error.imag, bins[:, :5].imag.std(axis=0, ddof=1) / np.sqrt(5))


@pytest.mark.parametrize(
    ("other", "bins", "message"),
    [
        (Matsubara(measured(1).values[:40], BETA), "b.dat", "b.dat does not match G.dat: it has 40 Mats.* against 60"),
        (Matsubara(measured(1).values, 21), "b.dat", "β = 21 against 20"),
        (measured(0), "b.dat", "hold the same values"),
        (measured(1), "c*.dat", r"there is no file 'c\*.dat'"),
        (measured(1), "./G.dat", "at least one file besides G.dat"),
        (measured(1), ".", "is not a file"),
    ],
)
def test_files_that_are_refused(other, bins, message):
    table("G.dat", measured(0))
    table("b.dat", other)
    with pytest.raises(InputError, match=message):
        files.load("G.dat", bins=bins)


def test_archives_that_do_not_match(capsys):
    store("a.h5", {"up": measured(0), "dn": measured(1)})
    store("b.h5", {"up": measured(2)})
    write_objects("c.h5", {"G": full(measured(2))})
    table("d.dat", measured(3))
    for file, message in {"b.h5": "it has the blocks", "c.h5": "^c.h5: ", "d.dat": "another format"}.items():
        with pytest.raises(InputError, match=message):
            files.load("a.h5", "G_iw", bins=[file])
    assert main(["run", "a.h5", "b.h5"]) == 1
    assert "use --bins" in capsys.readouterr().err


@pytest.mark.parametrize("indices", [np.arange(6), np.arange(-6, 6)])
def test_every_form_of_covariance_is_cut(indices):
    data, kept = Matsubara(1 / (1j * (2 * indices + 1)), np.pi, indices=indices), np.abs(indices + 0.5) < 2
    rows = np.random.default_rng(0).normal(size=(30, 6, 2))

    def by_part(rows):
        return np.einsum("kia,kjb->iajb", rows, rows)

    def cut(covariance):
        return lowest(Measurement(data, "gf", covariance=covariance), 2).covariance

    assert_allclose(cut(by_part(rows)), by_part(rows[:, :2]))
    assert_allclose(cut(by_part(rows)[:, 0, :, 0]), by_part(rows[:, :2])[:, 0, :, 0])
    stacked = by_part(rows).transpose(1, 0, 3, 2).reshape(12, 12)
    if indices[0] == 0:
        assert_allclose(cut(stacked), by_part(rows[:, :2]))
    else:
        with pytest.raises(InputError, match="cannot tell"):
            cut(stacked)
    bins = data.values * (1 + rows[: kept.sum(), :1, 0])
    given = covariance_for(lowest(Measurement(data, "gf"), 2), bins)
    for found in (cut(bins), cut([Matsubara(each, np.pi, indices=indices) for each in bins]), given):
        assert_array_equal([each.values for each in found], bins[:, kept])


def test_a_file_from_another_calculation_is_warned_about():
    for seed in range(4):
        table(f"G_{seed}.dat", measured(seed, shift=1.0 * (seed == 2)))
    with pytest.warns(ContinuationWarning, match="another calculation: G_2.dat$"):
        files.load("G_0.dat", bins="G_?.dat", frequencies=20)
    assert files.load("G_0.dat", bins=["G_1.dat", "G_3.dat"]).warnings == []


def test_two_bins_leave_the_weights_of_the_points_to_the_data():
    bins = [measured(0), measured(1)]
    mean = Matsubara((bins[0].values + bins[1].values) / 2, BETA)
    given, own = (continue_gf(mean, covariance=each).report["error"].view(float) for each in (bins, None))
    # The s of two bins is under a tenth of σ at one point in twelve. Their scatter can only add, and to few points.
    assert (given / own).min() > 1 - 1e-6
    assert np.median(given / own) < 2**0.5
