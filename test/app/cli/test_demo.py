"""`triqs-anacont demo`."""

import h5py
import numpy as np
import pytest
from matplotlib.image import imread, imsave

from triqs_anacont._app.cli._demo import green_function, measured, self_energy
from triqs_anacont._io.hdf5.write import write_objects


def test_sample_functions_obey_their_spectral_representation():
    omega, step = np.linspace(-12, 12, 4801, retstep=True)
    for function, static in ((green_function, 0), (self_energy, 0.5)):
        spectrum = -function(omega + 0j).imag / np.pi
        assert spectrum.min() >= 0
        assert abs(static + step * np.sum(spectrum / (0.7j - omega)) - function(np.array(0.7j))) < 1e-8


def test_demo_runs_twice_and_comes_near_the_exact_answers(command, tmp_path):
    assert [command("demo").status, command("demo").status] == [0, 0]
    folder = tmp_path / "anacont_demo"
    assert {file.name for file in folder.iterdir()} == {"demo.h5", "demo_anacont.h5", "demo.png"}
    assert imread(folder / "demo.png").std() > 0
    with h5py.File(folder / "demo_anacont.h5") as root:
        for path, function in (("G_w", green_function), ("Sigma_w", self_energy)):
            omega = np.linspace(*(root[path]["mesh"][key][()] for key in ("min", "max", "size")))
            exact = function(omega + 0j).imag
            assert abs(root[path]["data"][:, 0, 0, 1] - exact).sum() < 0.2 * abs(exact).sum()


@pytest.mark.parametrize("name", ["demo.h5", "demo_anacont.h5", "demo.png"])
def test_a_file_of_the_user_is_left_alone(command, tmp_path, name):
    file = tmp_path / name
    if name == "demo.png":
        imsave(file, np.eye(3))
    else:
        write_objects("demo.h5", {"G_iw": measured(green_function, 3), "Sigma_iw": measured(self_energy, 4)})
    if name == "demo_anacont.h5":
        assert command("run", "demo.h5", "G_iw", "Sigma_iw").status == 0
        (tmp_path / "demo.h5").unlink()
    before, demo = file.read_bytes(), command("demo", ".")
    assert demo.status == 1
    assert f"{name} is not what the demo writes" in demo.err
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)


def test_a_file_in_the_way_of_the_folder_is_left_alone(command, tmp_path):
    (tmp_path / "taken").write_text("precious")
    demo = command("demo", "taken")
    assert (demo.status, demo.err) == (1, "triqs-anacont: error: cannot make the folder taken: File exists\n")
    assert (tmp_path / "taken").read_text() == "precious"
