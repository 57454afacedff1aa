"""`triqs-anacont run`, from archive to archive."""

import subprocess
import sys

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import MaxEnt, Pade, __version__, continue_chi, continue_gf, continue_sigma
from triqs_anacont.archive import read


def stored(file, path):
    with h5py.File(file) as root:
        mesh = root[path]["mesh"]
        return np.linspace(mesh["min"][()], mesh["max"][()], mesh["size"][()]), root[path]["data"][()] @ [1, 1j]


def names(file):
    with h5py.File(file) as root:
        return set(root)


@pytest.fixture
def archive(objects_file, tmp_path):
    """Makes in.h5 from objects of the test archive, under new names."""

    def make(**sources):
        with h5py.File(objects_file) as source, h5py.File(tmp_path / "in.h5", "w") as root:
            for name, path in sources.items():
                source.copy(path, root, name)
        return tmp_path / "in.h5"

    return make


def test_with_no_option_the_sole_object_goes_to_a_new_file(command, archive):
    file = archive(G_iw="G_iw_scalar", exact="G_w_scalar")
    before = file.read_bytes()
    run = command("run", file)
    assert run.status == 0
    assert "G_iw as a Green's function" in run.out
    assert file.read_bytes() == before
    assert names("in_anacont.h5") == {"G_w", "G_w_report"}
    omega, g = stored("in_anacont.h5", "G_w")
    semicircle = np.sqrt(np.clip(4 - omega**2, 0, None)) / (2 * np.pi)
    assert abs(-g.imag / np.pi - semicircle).sum() < 0.08 * semicircle.sum()


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_options_mean_what_they_mean_in_python_and_are_recorded(command, archive):
    file = archive(X="G_iw_2x2")
    options = "--kind sigma --window -4e0 3 --points 71 --error 1e-3 --static 0 --alpha 10 --matrix diagonal"
    assert command("run", file, "-o", "out.h5", "--name", "/a/b", *options.split()).status == 0
    mesh, method = np.linspace(-4, 3, 71), MaxEnt(alpha=10, matrix="diagonal")
    expected = continue_sigma(read(file, "X"), mesh=mesh, error=1e-3, static=0, method=method)
    omega, values = stored("out.h5", "a/b")
    assert_allclose(omega, mesh)
    assert_allclose(values, expected.retarded, atol=1e-10)
    with h5py.File("out.h5") as root:
        report = root["a/b_report"]
        texts = [report[key].asstr()[()] for key in ("version", "source_file", "source_path", "settings/kind")]
        assert texts == [__version__, file.name, "X", "sigma"]
        assert [report[key][()] for key in ("format_version", "settings/alpha", "settings/window/0")] == [1, 10, -4]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize(
    ("source", "options", "function", "keywords"),
    [
        ("chi_tau", "", continue_chi, {}),
        ("G_iw_2x2", "--method pade --pade-points 0,1,2,5 --eta .1", continue_gf, {"method": Pade([0, 1, 2, 5], 0.1)}),
        (
            "G_iw_scalar",
            "--alpha bryan --blur .2 --model gaussian",
            continue_gf,
            {"method": MaxEnt("bryan", 0.2, "gaussian")},
        ),
        (
            "G_iw_scalar",
            "--alpha chi2kink --fit-position 2",
            continue_gf,
            {"method": MaxEnt("chi2kink", fit_position=2)},
        ),
        ("G_iw_scalar", "--covariance c.npy --norm 1", continue_gf, {"error": 1e-4, "norm": 1}),
        ("Sigma_iw_blocks/up", "--via inversion", continue_sigma, {"via": "inversion"}),
    ],
)
def test_every_method_is_within_reach(command, objects_file, source, options, function, keywords):
    np.save("c.npy", 1e-8 * np.eye(200))
    assert command("run", objects_file, source, "-o", "out.h5", "--name", "F", *options.split()).status == 0
    omega, values = stored("out.h5", "F")
    assert_allclose(values, function(read(objects_file, source), mesh=omega, **keywords).retarded, atol=1e-5)


def test_a_stored_result_serves_as_the_default_model(command, objects_file):
    options = "--alpha", 1e30, "--blur", 0, "--window", -5, 5, "--points", 101, "--matrix", "diagonal"
    command("run", objects_file, "G_iw_blocks", "-o", "out.h5", "--model", f"{objects_file}:G_w_blocks", *options)
    found, exact = (stored(file, "G_w_blocks/up_t2g")[1][:, 1, 1].imag for file in ("out.h5", objects_file))
    assert np.abs(found - exact).sum() < 0.02 * np.abs(exact).sum()


def test_points_alone_keep_the_automatic_window(command, archive):
    file = archive(G_iw="G_iw_scalar")
    command("run", file, "-o", "default.h5")
    command("run", file, "-o", "coarse.h5", "--points", 301)
    default, (coarse, values) = stored("default.h5", "G_w")[0], stored("coarse.h5", "G_w")
    assert_allclose(coarse, np.linspace(default[0], default[-1], 301))
    assert_allclose(values, continue_gf(read(file, "G_iw"), mesh=coarse).retarded, atol=1e-10)


def test_in_place_adds_results_and_replaces_them_only_on_request(command, archive):
    file = archive(G_iw="G_iw_scalar", G0_tau="G_tau_real")
    assert command("run", file, "G_iw", "G0_tau", "--in-place").status == 0
    assert names(file) == {"G_iw", "G_w", "G_w_report", "G0_tau", "G0_w", "G0_w_report"}
    again = command("run", file, "G_iw", "--in-place", "--window", -3, 3)
    assert (again.status, again.out) == (1, "")
    assert "--overwrite" in again.err
    assert command("run", file, "G_iw", "--in-place", "--window", -3, 3, "--overwrite").status == 0
    assert stored(file, "G_w")[0][-1] == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "5 objects that can be continued; name one: Delta_iw, G_iw, G_nan_iw, G_tau, chi_iw"),
        ("G_iv", "try G_iw"),
        ("Delta_iw", "--kind"),
        ("exact", "mesh is real frequency"),
        ("chi_iw --kind gf", "continue_chi"),
        ("G_iw --eta 0.1", "only to --method pade"),
        ("G_iw --method pade --blur 0.1", "only to --method maxent"),
        ("G_iw --via inversion", "applies to a self-energy"),
        ("G_iw --covariance absent.npy", "cannot read absent.npy"),
        ("G_iw --model in.h5:G_iw", "not a result"),
        ("G_iw G_nan_iw -o out.h5", "G_nan_iw: NaN"),
        ("G_iw G_tau", "both be stored in G_w"),
        ("G_iw G_tau --name A", "--name names one result"),
        ("G_iw --name /", "--name must be a path"),
        ("G_iw --in-place --overwrite --name G_iw", "not a result"),
        ("G_iw -o ./in.h5", "is the input file"),
        ("G_iw -o out.h5 --in-place", "not allowed with"),
        ("G_iw -o absent/out.h5", "does not exist"),
        ("G_iw --static 1", "applies to a self-energy"),
        ("G_iw --window 2 -2", "MIN below MAX"),
        ("G_iw --window 0 inf", "not a finite number"),
        ("G_iw --points 1", "at least 2"),
        ("G_iw --error -1", "error"),
        ("G_iw --alpha kink", "chi2kink"),
        ("G_iw --matrix dense", "posneg"),
        ("G_iw --over", "unrecognized"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(command, archive, arguments, message):
    scalars = dict.fromkeys(["G_iw", "G_nan_iw", "Delta_iw"], "G_iw_scalar")
    file = archive(**scalars, G_tau="G_tau_real", exact="G_w_scalar", chi_iw="chi_iw")
    with h5py.File(file, "r+") as root:
        root["G_nan_iw/data"][207] = np.nan
    before = file.read_bytes()
    run = command("run", file, *arguments.split())
    assert run.status != 0
    (line,) = [line for line in run.err.splitlines() if not line.startswith("triqs-anacont: warning:")]
    assert message in line.removeprefix("triqs-anacont: error:")
    assert list(file.parent.iterdir()) == [file]
    assert file.read_bytes() == before


def test_an_archive_being_written_is_refused(archive):
    file = archive(G_iw="G_iw_scalar")
    with h5py.File(file, "r+", locking=True):
        call = [sys.executable, "-m", "triqs_anacont", "run", file, "--in-place"]
        run = subprocess.run(call, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (1, f"triqs-anacont: error: {file} is open for writing in another program\n")


def test_warnings_are_printed_once_and_plainly(command, archive):
    run = command("run", archive(G_iw="G_iw_scalar"), "--window", -50, 50, "--points", 5)
    with h5py.File("in_anacont.h5") as root:
        warnings = [text.asstr()[()] for text in root["G_w_report/warnings"].values()]
    assert warnings
    assert run.err.splitlines() == [f"triqs-anacont: warning: G_iw: {warning}" for warning in warnings]
    assert not any(warning in run.out for warning in warnings)


def test_run_loads_neither_matplotlib_nor_triqs(archive):
    script = (
        "import sys, triqs_anacont._app.cli as c; sys.exit(c.main() or bool({'matplotlib', 'triqs'} & {*sys.modules}))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, "run", archive(G_iw="G_iw_scalar"), "--in-place"]).returncode == 0
    )


@pytest.mark.parametrize(
    ("file", "source", "target", "count"),
    [("sr2ruo4_sigma_b37.h5", "S_iw", "S_w", 6), ("srvo3_modest_triqs4.h5", "it=10/Sigma_iw", "it=10/Sigma_w", 1)],
)
def test_monte_carlo_self_energies_are_causal_fermi_liquids(command, shared_data, file, source, target, count):
    run = command("run", shared_data / file, source, "-o", "out.h5")
    assert run.status == 0
    assert "as a self-energy" in run.out
    blocks = read(shared_data / file, source)
    assert len(blocks) == count
    for name, matsubara in blocks.items():
        omega, sigma = stored("out.h5", f"{target}/{name}")
        sigma = sigma[:, 0, 0]
        assert sigma.imag.max() <= 0
        lowest = np.isin(matsubara.indices, (0, 1))
        frequencies, values = matsubara.frequencies[lowest], matsubara.values[lowest, 0, 0]
        secant_z = 1 / (1 - np.diff(values.imag)[0] / np.diff(frequencies)[0])
        first_z = 1 / (1 - values[0].imag / frequencies[0])
        real_z = 1 / (1 - np.interp(0, omega, np.gradient(sigma.real, omega)))
        # Scattering lowers the estimate from the first frequency, and curvature raises the one from two.
        assert 0.9 * first_z < real_z < 1.1 * secant_z
        # Quasiparticles are coherent: their width at the Fermi level is below πT.
        assert -real_z * np.interp(0, omega, sigma.imag) < frequencies[0]


@pytest.mark.triqs
def test_triqs_opens_what_a_run_wrote(command, triqs_archive, objects_file):
    sources = {"G_iw_scalar": "Gf", "Sigma_iw_blocks": "BlockGf", "G_iw_block2": "Block2Gf"}
    assert command("run", objects_file, *sources, "-o", "out.h5", "--window", -5, 5, "--points", 101).status == 0
    with triqs_archive("out.h5", "r") as root:
        for source, kind in sources.items():
            target = source.replace("_iw", "_w")
            assert type(root[target]).__name__ == kind
            assert root[f"{target}_report"]["settings"]["window"] == [-5, 5]
        for name, block in root["Sigma_w_blocks"]:
            assert_allclose(block.data, stored("out.h5", f"Sigma_w_blocks/{name}")[1])
