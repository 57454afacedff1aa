"""Real solver output, with default settings."""

import pytest

from triqs_anacont import continue_sigma, files


@pytest.mark.parametrize("with_green", [False, True])
def test_raw_cthyb_self_energy_has_no_far_hump(shared_data, with_green):
    """U = 2.5 and a half bandwidth of 1 leave nothing beyond 4; the two spins are equivalent."""
    found = files.load(shared_data / "cthyb_bethe_triqs22.h5", "Sigma_iw_raw")
    result = continue_sigma(found.data, green=found.green if with_green else None)
    for spin in result:
        assert result[spin].weight(4, 100)[0] < 0.1
        assert result[spin].weight()[0] == pytest.approx(2.5**2 / 4, rel=0.25)


def test_w2dynamics_window_shows_the_spectrum(shared_data):
    found = files.load(shared_data / "prnio2_w2dynamics.hdf5", "dmft-001/ineq-001/siw")
    result = continue_sigma(found.data, error=found.error, moments=found.moments, green=found.green)
    assert result.omega[-1] < 25
