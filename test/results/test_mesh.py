"""What is said about a mesh of two numbers, and about one that crops the spectrum."""

import numpy as np
import pytest
from closed_forms import fermionic, gaussian, noisy, of_matrix
from scipy.special import erf

from triqs_anacont import ContinuationWarning, InputError, Matsubara, Pade, continue_gf, plot
from triqs_anacont._results.result import outputs_of
from triqs_anacont.lattice import Lattice

Z = fermionic(10, 60)
G = Matsubara(noisy(gaussian(Z), 1e-5), 10)
CHAIN = Lattice(-2 * np.cos(np.linspace(0, np.pi, 400)))
NARROW = np.linspace(-1, 1, 101)


CALLS = [
    lambda mesh: continue_gf(G, mesh=mesh),
    lambda mesh: continue_gf({"up": G, "dn": G}, mesh=mesh),
    lambda mesh: CHAIN.local(None, mesh=mesh),
    lambda mesh: CHAIN.resolved(None, mesh=mesh),
]


@pytest.mark.parametrize(("mesh", "count"), [((-4, 4), 2001), ((-4.0, 4.0, 801), 801)])
@pytest.mark.parametrize("call", CALLS)
def test_a_tuple_is_a_window(call, mesh, count):
    assert np.array_equal(call(mesh).omega, np.linspace(-4, 4, count))


@pytest.mark.parametrize(("mesh", "cause"), [((4, -4), "low < high"), ((0, np.inf), "finite"), ((0, 1, 1e9), "limit")])
def test_a_window_that_is_none_is_refused(mesh, cause):
    with pytest.raises(InputError, match=cause):
        continue_gf(G, mesh=mesh)


def arrays_in(value):
    if isinstance(value, dict | list | tuple):
        return [array for each in (value.values() if isinstance(value, dict) else value) for array in arrays_in(each)]
    return [value] if isinstance(value, np.ndarray) else []


@pytest.mark.parametrize("call", CALLS)
def test_no_array_of_a_result_can_be_written_to(call):
    result = call((-4, 4, 801))
    names = "omega", "retarded", "spectrum", "uncertainty", "fit", "total", "total_uncertainty", "report"
    arrays = arrays_in([getattr(result, name, None) for name in names])
    assert len(arrays) >= 6
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("mesh", [[-4.0, 4.0], np.array([-4, 4])])
@pytest.mark.parametrize("call", CALLS)
def test_a_list_of_two_gives_two_points_and_one_warning(call, mesh):
    with pytest.warns(ContinuationWarning, match=r"two frequencies.*mesh=\(-4, 4\)") as issued:
        result = call(mesh)
    assert result.omega.tolist() == [-4, 4]
    assert [str(each.message) for each in issued] == result.warnings
    assert [each.filename for each in issued] == [__file__]
    assert "of the weight" not in repr(result)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (G, {}),
        (Matsubara(gaussian(Z), 10), {"method": Pade()}),
        (Matsubara(noisy(of_matrix(gaussian, Z, np.zeros((2, 2))), 1e-5), 10), {}),
        (Matsubara(np.transpose([G.values, G.values]), 10, k_resolved=True), {}),
    ],
)
def test_report_tells_of_a_mesh_that_crops(data, options):
    result = continue_gf(data, mesh=NARROW, **options)
    assert "weight_on_mesh" not in vars(outputs_of(result)[()]), "the call must not pay for it"
    share = result.report["weight_on_mesh"]
    assert share == pytest.approx(erf(0.5**0.5), abs=0.02)
    assert not result.warnings
    assert f"  mesh      holds {int(100 * share)}% of the weight" in repr(result).splitlines()
    assert f"<td>holds {int(100 * share)}% of the weight</td>" in result._repr_html_()


@pytest.mark.parametrize("mesh", [None, np.linspace(-2.2, 2.2, 101)])
def test_report_is_silent_above_95_percent(mesh):
    result = continue_gf(G, mesh=mesh)
    assert 0.95 < result.report["weight_on_mesh"] <= 1
    assert "of the weight" not in repr(result) + result._repr_html_()


def test_each_block_has_its_share_and_it_is_stored(tmp_path):
    data = {"metal": G, "empty": Matsubara(noisy(gaussian(Z, 4), 1e-5), 10)}
    continue_gf(data, mesh=3 * NARROW).save(tmp_path / "out.h5")
    shares = [report["weight_on_mesh"] for report in plot.load(tmp_path / "out.h5").report["blocks"]]
    assert shares == pytest.approx([0.997, 0.159], abs=0.03)
