"""The figures of a lattice's spectrum."""

import numpy as np
import pytest
from closed_forms import fermionic, gaussian, noisy
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from triqs_anacont import InputError, Matsubara, continue_sigma, plot
from triqs_anacont.lattice import Lattice

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")

OMEGA = np.linspace(-30, 30, 601)
BAND = -np.cos(np.linspace(0, np.pi, 25))
LATTICE = Lattice((BAND[:, None] + [0, 0, 0.5])[..., None] * np.eye(3))
PARAMAGNET = {"up": np.zeros((3, 3)), "down": np.zeros((3, 3))}
MAGNET = {"up": -0.3 * np.eye(3), "down": 0.3 * np.eye(3)}


@pytest.fixture(scope="module")
def sigma():
    return continue_sigma(Matsubara(noisy(gaussian(fermionic(20, 100), 1.0), 1e-3), 20))


def labels(figure):
    return [[text.get_text() for text in ax.get_legend().get_texts()] for ax in figure.axes]


def panels(figure):
    return {ax.get_title(): ax for ax in figure.axes if ax.get_title()}


def test_what_is_degenerate_is_drawn_once_and_the_window_holds_the_weight():
    figure = plot.dos(LATTICE.local(PARAMAGNET, mesh=OMEGA, eta=0.1), Figure())
    assert labels(figure) == [["total, up + down"], ["orbitals 0 = 1, up = down", "orbital 2, up = down"]]
    low, high = figure.axes[0].get_xlim()
    assert -10 < low < -1
    assert 1.5 < high < 10


def test_spins_that_differ_are_drawn_apart():
    figure = plot.dos(LATTICE.local(MAGNET, mesh=OMEGA, eta=0.1), Figure(), window=(-2, 2))
    assert labels(figure)[0] == ["total, up + down", "up", "down"]
    assert labels(figure)[1][:2] == ["orbitals 0 = 1, up", "orbitals 0 = 1, down"]
    assert figure.axes[1].get_xlim() == (-2, 2)
    figure = plot.bands(LATTICE.resolved(MAGNET, mesh=OMEGA, eta=0.1), figure)
    assert list(panels(figure)) == ["total, up", "total, down"]


def test_the_uncertainty_is_shown(sigma):
    local, resolved = Lattice(BAND).local(sigma, eta=0.1), Lattice(BAND).resolved(sigma, eta=0.1)
    (ax,) = plot.dos(local, Figure()).axes
    assert_allclose(ax.collections[0].get_paths()[0].vertices[:, 1].max(), (local.total + 2 * local.uncertainty).max())
    shown = panels(plot.bands(resolved, Figure()))
    assert_allclose(shown["its standard deviation"].collections[0].get_array(), resolved.total_uncertainty)
    assert_allclose(shown["total"].lines[0].get_ydata(), BAND)


def test_orbital_character():
    resolved = LATTICE.resolved(None, mesh=OMEGA, eta=0.1)
    assert list(panels(plot.bands(resolved, Figure(), orbitals=True))) == ["total", "orbitals 0 = 1", "orbital 2"]
    ax = panels(plot.bands(resolved, Figure(), orbitals=[(0, 2)]))["orbitals 0 + 2"]
    assert_allclose(ax.collections[0].get_array(), (resolved.spectrum[..., 0, 0] + resolved.spectrum[..., 2, 2]).real)
    with pytest.raises(InputError, match="from 0 to 2"):
        plot.bands(resolved, Figure(), orbitals=[3])


def test_a_cut_has_its_first_edge_across():
    cut = LATTICE.resolved(None, mesh=[0.0], eta=0.1)
    ax = panels(plot.bands(cut, Figure(), plane=[(0, -1, 0), (0, 2, 0), (1, 0, 1)]))["total"]
    assert_allclose(ax.collections[0].get_array()[0], cut.total[0, ::5])
    assert ax.get_xlim() == (-1, 1)


def test_each_plot_refuses_what_the_other_draws(sigma):
    local, resolved = LATTICE.local(None, mesh=OMEGA, eta=0.1), LATTICE.resolved(None, mesh=OMEGA, eta=0.1)
    for draw, spectrum, words in (
        (plot.dos, resolved, "`bands`"),
        (plot.bands, local, "`dos`"),
        (plot.dos, sigma, "Res"),
    ):
        with pytest.raises(InputError, match=words):
            draw(spectrum, Figure())
