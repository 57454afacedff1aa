"""Files in the layouts of w2dynamics, filled with closed forms."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import InputError, Matsubara, MaxEnt, Pade, continue_gf, continue_sigma, files
from triqs_anacont._app.cli import main
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices
from triqs_anacont.archive import read

BETA = 10
OMEGA = (2 * np.arange(-200, 200) + 1) * np.pi / BETA
TAU = (np.arange(50) + 0.5) * BETA / 50
LEVELS = np.array([[0.1, 0.2], [0.3, 0.4]])[..., None]
G = 1 / (1j * OMEGA - LEVELS)
G_TAU = -np.exp(-LEVELS * TAU) / (1 + np.exp(-LEVELS * BETA))


def make(file, version=2, weight=3):
    """Σ = number of the iteration + 3 G, for two atoms, of which the second has no G(τ)."""
    with h5py.File(file, "w") as root:
        root.attrs["outfile-version"] = [version, 0]
        root.create_group("axes" if version == 1 else ".axes").update(iw=OMEGA, taubin=TAU)
        for number in (1, 2, 3):
            quantities = {
                "siw/value": [number + 3 * G] * 2,
                "siw/error": [np.full(G.shape, 1e-3 * np.sqrt(2))] * 2,
                "smom/value": [np.broadcast_to([number, -weight], (2, 2, 2))] * 2,
                "giw/value": [G] * 2,
                "gtau/value": [-G_TAU, np.nan * G_TAU],
            }
            for name, atoms in quantities.items():
                if version == 1:
                    root[f"dmft-{number:03}/{name}"] = atoms
                else:
                    root.update({f"dmft-{number:03}/ineq-{1 + atom:03}/{name}": atoms[atom] for atom in (0, 1)})
        root["dmft-last"] = h5py.SoftLink("/dmft-002")
    return str(file)


@pytest.mark.parametrize("version", [1, 2])
def test_values_signs_errors_and_moments(tmp_path, version):
    file = make(tmp_path / "run.hdf5", version)
    in_time = read(file, "dmft-last/ineq-001/gtau")
    assert list(in_time) == ["up_1", "up_2", "down_1", "down_2"]
    assert in_time["up_2"].beta == pytest.approx(BETA)
    assert_allclose(in_time["up_2"].values[:, 0, 0], G_TAU[1, 0])
    with pytest.raises(InputError, match="NaN"):
        read(file, "dmft-last/ineq-002/gtau")

    source = open_source(file, Choices(iteration=1, atom=2, orbital=1, spin="down"))
    (item,) = source.select(["siw"])
    found = source.load(item)
    assert (item.path, item.kind, list(found.data)) == ("dmft-001/ineq-002/siw", "sigma", ["down_1"])
    assert_allclose(found.data["down_1"].frequencies, OMEGA)
    assert_allclose(found.data["down_1"].values[:, 0, 0], 1 + 3 * G[0, 1])
    assert_allclose(found.error["down_1"], 1e-3)
    assert_allclose(np.ravel(found.moments["down_1"]), [1, 3])


SIGMA = "dmft-002/ineq-001/siw"


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_every_way_to_read_gives_the_same_result(tmp_path):
    file, output = make(tmp_path / "run.hdf5"), str(tmp_path / "out.h5")
    found = files.load(file, SIGMA, orbital=1, spin="up")
    data = found.data["up_1"]
    plain = Matsubara(data.values, BETA, indices=data.indices)
    green = None if found.green is None else found.green["up_1"]
    expected = continue_sigma(plain, error=found.error["up_1"], moments=found.moments["up_1"], green=green)
    assert main(["run", file, SIGMA, "--orbital", "1", "--spin", "up", "-o", output, "--name", "S"]) == 0
    with h5py.File(output) as root:
        assert_allclose(root["S_report/blocks/0/uncertainty"][()].ravel(), expected.uncertainty.ravel())
    for given in (read(file, SIGMA)["up_1"], data):
        assert np.array_equal(continue_sigma(given).retarded, expected.retarded)
    assert np.array_equal(continue_sigma([found])[0]["up_1"].retarded, expected.retarded)
    assert not np.array_equal(continue_sigma(plain).retarded, expected.retarded)


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize(
    ("options", "takes_errors", "imposes"),
    [
        ({}, True, True),
        ({"via": "inversion"}, True, True),
        ({"method": MaxEnt(alpha="chi2kink")}, True, True),
        ({"error": 1e-4}, False, True),
        ({"covariance": 1e-8 * np.eye(200)}, False, True),
        ({"static": 2}, True, False),
        ({"norm": 2.5}, True, False),
        ({"method": Pade()}, True, False),
    ],
)
def test_arguments_win_and_the_result_says_what_it_used(tmp_path, options, takes_errors, imposes):
    result = continue_sigma(read(make(tmp_path / "run.hdf5"), SIGMA)["up_1"], **options)
    assert ("Took the error bars" in str(result)) == takes_errors
    assert ("Imposed Σ(∞) and Σ₁ from smom" in str(result)) == imposes
    if imposes or "norm" in options:
        assert_allclose(result.report["norm"], options.get("norm", 3), rtol=1e-3)
    if imposes:
        assert_allclose(result.report["static"], 2, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("change", ["shift", "cut"])
def test_changed_values_leave_the_file_s_facts_behind(tmp_path, change):
    data = read(make(tmp_path / "run.hdf5"), SIGMA)["up_1"]
    if change == "shift":
        data.values -= 2
    else:
        data.values, data.indices = data.values[200:], data.indices[200:]
    result = continue_sigma(data)
    assert np.array_equal(result.retarded, continue_sigma(Matsubara(data.values, BETA, indices=data.indices)).retarded)
    assert "Imposed" not in str(result)


def test_the_default_is_every_atom_of_the_last_completed_iteration(tmp_path):
    chosen = open_source(make(tmp_path / "run.hdf5"), Choices()).select([])
    assert [item.path for item in chosen] == [f"dmft-002/ineq-00{a}/{name}" for a in (1, 2) for name in ("siw", "giw")]


def test_a_moment_that_the_data_contradict_is_not_imposed(tmp_path):
    source = open_source(make(tmp_path / "run.hdf5", weight=3.3), Choices())
    found = source.load(source.select([])[0])
    assert found.moments["up_1"] == [2, None]
    assert "do not confirm the stored Σ₁" in found.notes[-1]


@pytest.mark.parametrize(("element", "names"), [((0, 1, 1, 1), ["up", "down"]), ((0, 0, 1, 1), ["ud"])])
def test_off_diagonal_elements_decide_the_blocks(tmp_path, element, names):
    full = np.einsum("asw,ab,st->asbtw", G, np.eye(2), np.eye(2))
    full[element] = 0.1 * G[0, 0]
    file = make(tmp_path / "run.hdf5")
    with h5py.File(file, "r+") as root:
        root["dmft-001/ineq-001/giw-full/value"] = full
    blocks = read(file, "dmft-001/ineq-001/giw")
    assert list(blocks) == names
    assert_allclose(blocks[names[-1]].values[:, 0, -1], 0.1 * G[0, 0])


@pytest.mark.parametrize("option", ["--iteration", "--atom", "--orbital"])
def test_a_choice_that_does_not_exist_is_refused(tmp_path, capsys, option):
    assert main(["run", make(tmp_path / "run.hdf5"), "--in-place", option, "7"]) == 1
    assert option[2:] in capsys.readouterr().err.replace(str(tmp_path), "")


def test_in_place_adds_one_group_and_imposes_the_moments(tmp_path):
    file, before, after = make(tmp_path / "run.hdf5"), [], []
    with h5py.File(file) as root:
        root.visit(before.append)
    assert main(["run", file, "siw", "--in-place", "--atom", "1", "--orbital", "2", "--spin", "up"]) == 0
    with h5py.File(file) as root:
        root.visit(after.append)
        assert root.get("dmft-last", getlink=True).path == "/dmft-002"
        report = root["anacont/dmft-002/ineq-001/Sigma_w_report/blocks/0"]
        assert_allclose([report[key][()].flat[0] for key in ("static", "norm")], [2, 3], rtol=1e-4)
    assert [name for name in after if not name.startswith("anacont")] == before


def test_the_public_file(shared_data):
    source = open_source(str(shared_data / "prnio2_w2dynamics.hdf5"), Choices())
    sigma, gf, in_time = source.select(["siw", "giw", "gtau"])
    assert (sigma.beta, sigma.points, gf.kind) == (60, 1000, "gf")
    assert "NaN" in str(in_time.problem)
    # The Hartree term U n, with U = 8.17 and n = 0.415.
    assert source.load(sigma).moments["up_1"][0] == pytest.approx(8.17 * 0.415, rel=2e-3)


@pytest.mark.parametrize("frequencies", [None, 60])
def test_a_stored_covariance_is_used(tmp_path, frequencies):
    file, variances = make(tmp_path / "run.hdf5"), np.arange(1, 9).reshape(2, 2, 2) * 1e-8
    stored = np.einsum("osp,nm,pq->osnpmq", variances, np.eye(200), np.eye(2))
    with h5py.File(file, "a") as root:
        root["dmft-002/ineq-001/giw-cov/value"] = stored
        root["dmft-002/ineq-002/giw-cov/value"] = np.nan * stored
    assert files.load(file, "dmft-002/ineq-002/giw").covariance is None
    found = files.load(file, "dmft-002/ineq-001/giw", orbital=2, spin="up", frequencies=frequencies)
    assert "Took the covariance of" in str(continue_gf(found))
    result = continue_gf(found.data, covariance=found.covariance, method=MaxEnt(alpha=1, blur=0), mesh=[0.0])
    assert_allclose(result["up_2"].report["error"], np.sqrt(5e-8) + 1j * np.sqrt(6e-8))
