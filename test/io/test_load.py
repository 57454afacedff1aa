"""`files.load`, and keeping the lowest frequencies."""

import numpy as np
import pytest

from triqs_anacont import InputError, archive, files


def test_a_full_mesh_keeps_the_negative_partners(objects_file):
    assert files.load(objects_file, "chi_iw", frequencies=3).data.indices.tolist() == [-2, -1, 0, 1, 2]
    whole, cut = archive.read(objects_file, "G_iw_k"), files.load(objects_file, "G_iw_k", frequencies=2).data
    assert cut.indices.tolist() == [-2, -1, 0, 1]
    np.testing.assert_array_equal(cut.values, whole.values[np.isin(whole.indices, cut.indices)])


def test_error_bars_are_cut_with_the_data(tmp_path):
    omega = (2 * np.arange(20) + 1) * np.pi / 10
    np.savetxt(file := tmp_path / "G.dat", np.c_[omega, 0 * omega, -1 / omega, 1e-4 * omega])
    measured = files.load(file, frequencies=5)
    assert (measured.kind, measured.data.beta) == ("gf", 10)
    np.testing.assert_allclose(measured.error.real, 1e-4 * omega[:5])
    assert len(files.load(file, frequencies=99).data.values) == 20


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (None, {}, "name one"),
        ("G_tau_real", {"frequencies": 5}, "only to data on Matsubara"),
        ("G_iw_scalar", {"frequencies": 2.5}, "positive integer"),
        ("G_iw_scalar", {"kind": "green"}, "kind must be"),
        ("G_iw_scalar", {"beta": 3}, "does not apply"),
    ],
)
def test_refusals(objects_file, path, options, message):
    with pytest.raises(InputError, match=message):
        files.load(objects_file, path, **options)
