"""What the plots draw, from live and stored results."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, fermionic, gaussian, in_time, noisy, of_matrix, two_modes, two_peaks
from matplotlib import rc_context
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from overlaps import overlaps

from triqs_anacont import (
    ImaginaryTime,
    InputError,
    Matsubara,
    MaxEnt,
    Pade,
    archive,
    continue_chi,
    continue_gf,
    continue_sigma,
    plot,
)
from triqs_anacont._io.hdf5.encode import function_of
from triqs_anacont._io.hdf5.write import write_results

BETA, NOISE = 20, 1e-3
Z = fermionic(BETA, 200)


def axes():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn(ax):
    """The lines that hold data: not guides, and not entries for the legend alone."""
    return [line.get_xydata() for line in ax.lines if len(line.get_xdata()) and line.get_transform() == ax.transData]


def measured(function, seed=0):
    return Matsubara(noisy(function(Z), NOISE, seed), BETA)


@pytest.fixture(scope="module")
def results(objects_file):
    one, other = measured(two_peaks), measured(gaussian)
    return {
        "scalar": continue_gf(one, mesh=OMEGA),
        "blocks": continue_gf({"up": one, "down": one, "other": other}, mesh=OMEGA),
        "pairs": continue_gf({("a", "x"): one, ("a", "y"): other}, mesh=OMEGA),
        "matrix": continue_gf(measured(lambda z: of_matrix(gaussian, z)), mesh=OMEGA),
        "sigma": continue_sigma(measured(lambda z: 5 + two_peaks(z)), mesh=OMEGA),
        "chi": continue_chi(Matsubara(noisy(two_modes(bosonic(BETA, 100)).real, NOISE), BETA, "boson"), mesh=OMEGA),
        "pade": continue_gf(Matsubara(0.25 / (Z + 1) + 0.75 / (Z - 2), BETA), mesh=OMEGA, method=Pade(4, eta=0.05)),
        "legendre": continue_gf(archive.read(objects_file, "G_l"), error=1e-4),
        "k": continue_gf(archive.read(objects_file, "G_iw_k"), mesh=OMEGA[::8], error=1e-3),
    }


@pytest.fixture(scope="module")
def stored(results, tmp_path_factory):
    file = tmp_path_factory.mktemp("plot") / "results.h5"
    write_results(file, {name: (function_of(r), r.report) for name, r in results.items()}, overwrite=False)
    return file


def test_spectrum_has_a_band_of_two_deviations(results):
    result = results["scalar"]
    ax = plot.spectrum(result, axes())
    assert_array_equal(drawn(ax), [np.column_stack([OMEGA, result.spectrum])])
    outline = ax.collections[0].get_paths()[0].vertices
    edges = np.unique(outline[outline[:, 0] == OMEGA[950], 1])
    assert_allclose(edges, result.spectrum[950] + result.uncertainty[950] * np.array([-2, 2]))


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("scalar", (r"$A(\omega)$", r"$i\omega_n$")),
        ("sigma", (r"$-\mathrm{Im}\,\Sigma(\omega)/\pi$", r"$i\omega_n$")),
        ("chi", (r"$\mathrm{Im}\,\chi(\omega)/\pi\omega$", r"$i\nu_n$")),
        ("legendre", (r"$A(\omega)$", "$l$")),
    ],
)
def test_notation(results, name, labels):
    assert (plot.spectrum(results[name], axes()).get_ylabel(), plot.fit(results[name], axes()).get_xlabel()) == labels


def test_retarded_and_the_grid_show_both_parts_of_an_element(results):
    result = results["matrix"]
    real, imaginary = drawn(plot.retarded(result, axes(), element=(0, 1)))
    assert_array_equal(real[:, 1] + 1j * imaginary[:, 1], result.retarded[:, 0, 1])
    real, imaginary = drawn(plot.matrix(result, Figure()).axes[2])
    assert_array_equal(real[:, 1] + 1j * imaginary[:, 1], result.spectrum[:, 1, 0])
    assert legend(plot.spectrum(result, axes())) == ["(0, 0)", "(1, 1)"]


def test_fit_of_a_self_energy_leaves_out_the_static_part(results):
    data, fit, _, imaginary_fit = drawn(plot.fit(results["sigma"], axes()))
    assert_allclose(data[:, 0], Z.imag)
    assert_allclose(data[:, 1], two_peaks(Z).real, atol=5 * NOISE)
    assert_allclose(fit[:, 1] + 1j * imaginary_fit[:, 1], two_peaks(Z), atol=4 * NOISE)


@pytest.mark.parametrize("element", [(0, 0), (0, 1), (1, 0)])
@pytest.mark.parametrize("axis", ["positive", "full", "time"])
def test_residuals_of_white_noise_have_unit_variance(axis, element):
    values = of_matrix(gaussian, Z)
    if axis == "time":
        values = in_time(lambda z: of_matrix(gaussian, z), BETA, np.linspace(0, BETA, 401))
        data = ImaginaryTime(noisy(values, NOISE), BETA)
    elif axis == "full":
        values = np.concatenate([values[::-1].conj().swapaxes(1, 2), values])
        data = Matsubara(noisy(values, NOISE), BETA, indices=np.arange(-200, 200))
    else:
        data = Matsubara(noisy(values, NOISE), BETA)
    # Estimated errors are on the large side by design, so the true one is given.
    ratios = np.concatenate(drawn(plot.residuals(continue_gf(data, error=NOISE), axes(), element=element)))[:, 1]
    assert len(ratios) >= 400
    assert np.sqrt(np.mean(ratios**2)) == pytest.approx(1, abs=4 / np.sqrt(2 * 400))


@pytest.mark.slow
def test_every_point_of_a_long_mesh_is_drawn_as_pixels():
    tau = np.linspace(0, BETA, 100_001)
    values = np.interp(tau, tau[::50], in_time(two_peaks, BETA, tau[::50]))
    ax = plot.residuals(continue_gf(ImaginaryTime(noisy(values, 1e-2), BETA)), axes())
    assert drawn(ax)[0][:, 1].std() == pytest.approx(1, abs=0.05)
    assert (len(drawn(ax)[0]), ax.lines[0].get_rasterized(), ax.get_xlabel()) == (100_001, True, r"$\tau$")


def test_scan_rings_the_chosen_alpha():
    result = continue_gf(measured(two_peaks), error=NOISE, method=MaxEnt("historic", blur=0))
    curve, ring = drawn(plot.scan(result, axes()))
    assert_array_equal(curve[::-1, 1], result.report["scans"][0]["chi2"])
    assert_allclose(ring, [[result.report["alpha"], 2 * len(Z)]], rtol=0.02)


def test_poles_and_zeros_are_those_of_the_closed_form(results):
    poles, zeros = drawn(plot.poles(results["pade"], axes()))
    assert_allclose(sorted(poles.tolist()), [[-1, 0], [2, 0]], atol=1e-8)
    assert_allclose(zeros, [[-0.25, 0]], atol=1e-8)


def test_k_is_mapped_averaged_or_picked(results):
    spectrum = results["k"].spectrum[:, :, 0, 0].real
    mesh = plot.k_map(results["k"], axes(), k=[0, 5, 10]).collections[0]
    assert_array_equal(mesh.get_array().reshape(-1, 3), spectrum[:, [0, 5, 10]])
    assert_allclose(drawn(plot.spectrum(results["k"], axes()))[0][:, 1], spectrum.mean(axis=1))
    assert_array_equal(drawn(plot.spectrum(results["k"], axes(), k=7))[0][:, 1], spectrum[:, 7])


def test_identical_blocks_are_drawn_once_and_another_result_gets_another_colour(results):
    ax = plot.spectrum(results["scalar"], plot.spectrum(results["blocks"], axes()), label="alone")
    assert legend(ax) == ["up = down", "other", "alone"]
    assert [line.get_color() for line in ax.lines] == ["C0", "C1", "C2"]


@pytest.mark.parametrize("name", ["_up", r"$\nonsense{$", r"a\$b$", "<b>&"])
def test_names_stay_text(name, tmp_path):
    result = continue_gf({name: measured(two_peaks)})
    with rc_context({"svg.fonttype": "none"}):
        plot.spectrum(result, axes()).figure.savefig(tmp_path / "picture.svg")
    escaped = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert f"{escaped}</text>" in (tmp_path / "picture.svg").read_text(encoding="utf-8")
    assert f"<td>{escaped}</td>" in result._repr_html_()


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_notebook_and_overview_show_figures_and_warnings():
    result = continue_gf({"<i>": measured(lambda z: 0.8 * two_peaks(z))})
    html = result._repr_html_()
    decimals = 1 - int(np.floor(np.log10(result["<i>"].report["norm_deviation"])))
    assert "<td>{norm:.{0}f} ± {norm_deviation:.{0}f}</td>".format(decimals, **result["<i>"].report) in html
    assert "sum rule" in html
    assert "<i>" not in html
    assert any("sum rule" in text.get_text() for text in plot.overview(result, Figure()).texts)


@pytest.mark.parametrize("name", ["scalar", "blocks", "pairs", "matrix", "sigma", "chi", "pade", "legendre", "k"])
def test_a_stored_result_is_drawn_like_the_live_one(results, stored, name):
    live, loaded = (plot.overview(result, Figure()).axes for result in (results[name], plot.load(stored, name)))
    assert len(live) == 5
    for one, other in zip(live, loaded, strict=True):
        assert one.get_ylabel() == other.get_ylabel()
        for a, b in zip(drawn(one), drawn(other), strict=True):
            # Im χ/ω at ω = 0 is interpolated in a stored result.
            assert_allclose(a, b, atol=1e-4 if name == "chi" else 1e-9)


@pytest.mark.parametrize("name", ["blocks", "matrix", "sigma", "chi", "pade", "legendre", "k"])
def test_nothing_is_covered_in_an_overview(results, name):
    assert overlaps(plot.overview(results[name], Figure((10, 6.2), dpi=100))) == []


def test_nothing_is_covered_in_a_matrix(results):
    assert overlaps(plot.matrix(results["matrix"], Figure((10, 6.2), dpi=100))) == []


def test_a_legend_goes_where_it_hides_no_peak():
    result = continue_gf(measured(lambda z: gaussian(z, 2, 0.7)), mesh=np.linspace(-3, 3, 301))
    ax = plot.spectrum(result, Figure((4, 3), layout="constrained").add_subplot(), label="a long name")
    assert overlaps(ax.figure) == []


def test_one_stored_block_keeps_its_report(results, stored):
    expected = drawn(plot.residuals(results["pairs"]["a", "y"], axes()))
    for block in (plot.load(stored, "pairs")["a", "y"], plot.load(stored, "pairs/a_y")):
        assert_array_equal(drawn(plot.residuals(block, axes())), expected)


@pytest.mark.parametrize(
    ("name", "key"),
    [("sigma", "static"), ("sigma", "alpha"), ("sigma", "fit"), ("sigma", "scans/0/chi2"), ("pade", "roots/0/poles")],
)
def test_a_damaged_report_is_named(stored, tmp_path, name, key):
    file = shutil.copy(stored, tmp_path)
    with h5py.File(file, "a") as root:
        del root[f"{name}_report/{key}"]
    with pytest.raises(InputError, match=f"report of {name} is damaged"):
        plot.overview(plot.load(file, name), Figure())


def test_a_function_without_a_report_gets_the_panels_it_can_have(objects_file):
    function = plot.load(objects_file, "G_w_scalar")
    spectrum, _ = plot.overview(function, Figure()).axes
    omega, values = drawn(spectrum)[0].T
    assert_allclose(values, np.sqrt(np.maximum(4 - omega**2, 0)) / (2 * np.pi), atol=1e-3)
    with pytest.raises(InputError, match="without a report"):
        plot.fit(function, axes())


@pytest.mark.parametrize(
    ("function", "name", "options", "reason"),
    [
        (plot.poles, "scalar", {}, "MaxEnt has no poles"),
        (plot.scan, "pade", {}, "Padé has no α"),
        (plot.scan, "k", {}, "function of k"),
        (plot.k_map, "scalar", {}, "does not depend on k"),
        (plot.k_map, "k", {"k": 3}, "list of indices"),
        (plot.spectrum, "k", {"k": 16}, "from 0 to 15"),
        (plot.spectrum, "matrix", {"element": (0, 2)}, "from 0 to 1"),
        (plot.spectrum, "scalar", {"ax": "left"}, "must be matplotlib Axes"),
        (plot.matrix, "scalar", {}, "not a matrix"),
        (plot.overview, None, {}, "needs a Result"),
    ],
)
def test_a_plot_that_does_not_apply_says_why(results, function, name, options, reason):
    with pytest.raises(InputError, match=reason):
        function(results.get(name), **options)


def test_matplotlib_and_pyplot_are_loaded_only_when_needed(objects_file):
    script = """
import sys, triqs_anacont, triqs_anacont._app.cli
assert "matplotlib" not in sys.modules
from matplotlib.figure import Figure
from triqs_anacont import plot
plot.overview(plot.load(sys.argv[1], "G_w_k"), Figure()).draw_without_rendering()
assert "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script, objects_file], check=False).returncode == 0


def band_at(ax, omega, which=0):
    outline = ax.collections[which].get_paths()[0].vertices
    return np.unique(outline[outline[:, 0] == omega, 1])


@pytest.mark.parametrize("draw", [plot.spectrum, plot.retarded])
@pytest.mark.parametrize(
    "style", [{"c": "red", "ls": "-.", "lw": 3}, {"color": "r", "linestyle": "-.", "linewidth": 3}]
)
def test_styles_reach_the_lines_and_the_band_follows_the_colour(results, draw, style):
    ax = draw(results["scalar"], axes(), **style)
    assert (to_rgb(ax.lines[0].get_color()), ax.lines[0].get_linestyle(), ax.lines[0].get_lw()) == ((1, 0, 0), "-.", 3)
    assert_array_equal(ax.collections[0].get_facecolor()[0, :3], [1, 0, 0])
    assert not draw(results["scalar"], axes(), band=False).collections


def test_both_parts_can_be_told_apart_beside_a_style_of_the_user(results):
    ax = plot.retarded(results["sigma"], axes(), ls="dashed", label="U")
    assert (legend(ax), [line.get_linestyle() for line in ax.lines[:2]]) == (["U Re", "U Im"], ["--", ":"])
    [line] = drawn(plot.retarded(results["sigma"], axes(), part="imag"))
    assert_array_equal(line[:, 1], results["sigma"].retarded.imag)


@pytest.mark.parametrize(("name", "factor"), [("sigma", -np.pi), ("chi", np.pi * OMEGA[900])])
def test_the_band_of_an_imaginary_part_is_that_of_the_spectrum(results, name, factor):
    spectrum, retarded = (band_at(f(results[name], axes()), OMEGA[900]) for f in (plot.spectrum, plot.retarded))
    assert_allclose(retarded, np.sort(factor * spectrum), atol=1e-12)


def test_several_results_get_labels_and_bands(results, stored):
    one, blocks = results["scalar"], results["blocks"]
    ax = plot.spectrum({2.5: one, "b": blocks}, axes())
    assert (legend(ax), len(ax.collections)) == (["2.5", "b: up = down", "b: other"], 3)
    assert legend(plot.spectrum([one, one], axes(), label=["x", "y"])) == ["x", "y"]
    assert legend(plot.spectrum([plot.load(stored, name) for name in ("scalar", "pade")], axes())) == ["scalar", "pade"]
    hot = continue_gf(Matsubara(noisy(two_peaks(fermionic(5, 50)), NOISE), 5))
    assert legend(plot.spectrum([one, hot], axes())) == ["β = 20", "β = 5"]


def test_no_colour_comes_twice(results):
    ax = plot.spectrum(results["scalar"], axes(), c="C1")
    for count in 1, 9, 1, 3:
        plot.spectrum([results["scalar"]] * count, ax, band=False)
    assert len({to_rgb(line.get_color()) for line in ax.lines}) == 15


def test_an_overview_of_several_has_a_row_for_each_kind(results):
    figure = plot.overview({name: results[name] for name in ("scalar", "sigma", "matrix")}, Figure((10, 6.2), dpi=100))
    assert [len(drawn(ax)) for ax in figure.axes] == [3, 6, 1, 2]
    assert overlaps(figure) == []


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"colour": "r"}, "colour"),
        ({"c": "r", "color": "b"}, "aliases"),
        ({"ls": "wavy"}, "wavy"),
        ({"label": ["a"] * 2}, "each"),
    ],
)
def test_a_wrong_style_draws_nothing(results, options, reason):
    with pytest.raises(InputError, match=reason):
        plot.spectrum(results["scalar"], ax := axes(), **options)
    assert not ax.lines


def test_a_comparison_spans_the_common_mesh_and_all_that_shows_beyond_it():
    def peak(centre, reach):
        return continue_gf(Matsubara(noisy(gaussian(Z, centre, 0.5), 1e-5), BETA), mesh=(-reach, reach))

    # A Gaussian falls to 1% of its height at three widths.
    for ax in plot.overview([peak(0, 4), peak(4, 60)], Figure()).axes[:2]:
        assert ax.get_xlim() == pytest.approx((-4, 5.5), abs=0.5)
