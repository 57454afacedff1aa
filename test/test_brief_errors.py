"""A big value in any argument is used, or refused by an InputError that does not print it whole."""

import inspect
import warnings
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from closed_forms import bosonic, fermionic, noisy, of_matrix, two_modes, two_peaks
from lattice_files import neighbours, write_hr
from matplotlib.figure import Figure
from public_callables import public_callables

from triqs_anacont import ImaginaryTime, InputError, Legendre, Matsubara, Pade, continue_gf, continue_sigma
from triqs_anacont._app.cli import main
from triqs_anacont._base.errors import brief, brief_list
from triqs_anacont.ana_cont import AnalyticContinuationProblem, GreensFunction
from triqs_anacont.ana_cont.continuation import OPTIONS
from triqs_anacont.ana_cont.kernels import Kernel
from triqs_anacont.lattice import Lattice, read

LONGEST_MESSAGE = 330
Z = fermionic(10, 30)
G = Matsubara(noisy(two_peaks(Z), 1e-4), 10)
MESH = np.linspace(-6, 6, 61)
BAND = np.linspace(-1, 1, 9)
NUMBERS = np.linspace(0.1, 7, 300)
# These hold no arguments of their own, or only users' results come from them.
NOT_CALLED = ("InputError", "ContinuationWarning", "Result", "lattice.LatticeSpectrum", "lattice.Transport")
CALLABLES = {name: function for name, function in public_callables().items() if name not in NOT_CALLED}


def plain_values():
    return {
        "array": NUMBERS,
        "matrices": np.outer(NUMBERS, 1j * NUMBERS[:3]).reshape(100, 3, 3),
        "list": NUMBERS.tolist(),
        "integers": list(range(-150, 150)),
        "tuple of arrays": (NUMBERS, NUMBERS),
        "ragged": [NUMBERS.tolist(), [1]],
        "dict of arrays": {"up": NUMBERS, "down": NUMBERS},
        "long dict": dict.fromkeys(map(str, range(300)), 1),
    }


def triqs_values():
    from triqs_anacont._data.triqs_objects import _library

    triqs = _library()
    gf = triqs.Gf(mesh=triqs.MeshImFreq(10, "Fermion", 30), target_shape=[1, 1])
    gf.data[:, 0, 0] = np.concatenate([G.values[::-1].conj(), G.values])
    blocks = triqs.BlockGf(name_list=list("abcdef"), block_list=[gf] * 6, make_copies=True)
    return {"Gf": gf, "BlockGf": blocks, "mesh": gf.mesh, "list of Gf": [gf] * 6}


@cache
def valid_calls():
    """By the name of a callable, or of its class or module, arguments with which it works."""
    by_k = np.stack([noisy(of_matrix(two_peaks, Z - shift), 1e-4) for shift in (0, 0.3)], axis=1)
    lattice, sigma = Lattice(BAND), continue_sigma(G, mesh=MESH)
    problem = {"im_axis": Z.imag, "re_axis": MESH, "im_data": G.values, "kernel_mode": "freq_fermionic"}
    kernel = {"kind": "freq_fermionic", "re_axis": MESH, "im_axis": Z.imag}
    green = {"spectrum": np.exp(-(MESH**2)), "wgrid": MESH, "kind": "fermionic"}
    maxent = {"method": "maxent_svd", "model": np.ones(61) / 12, "stdev": np.full(30, 1e-4), "alpha": 1}
    blur, blurred = {"blur_width": 0.3, "hidden_spectrum": MESH, "ucov": np.eye(30)}, Kernel(**kernel)
    blurred.preblur(0.3)
    with TemporaryDirectory() as folder:
        Path(folder, "wire.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 4\nend unit_cell_cart\n")
        wire = read(write_hr(Path(folder, "wire_hr.dat"), neighbours((1, 0, 0))))
    transport = wire.transport(None, beta=10, eta=1)
    return {
        "": {"values": G.values, "beta": 10, "data": G, "mesh": MESH},
        "continue_chi": {"data": Matsubara(noisy(two_modes(bosonic(10, 30)), 1e-4), 10, "boson")},
        "Result": {"self": sigma, "count": 1, "z": 1j, "file": "out.h5", "overwrite": True},
        "archive": {"file": "demo/demo.h5", "path": "Sigma_iw"},
        "load": {"file": "sigma.h5"},
        "files": {"file": "g.dat"},
        "plot": {"result": continue_gf(Matsubara(by_k, 10, k_resolved=True), mesh=MESH), "file": "sigma.h5"},
        "plot.scan": {"result": sigma},
        "plot.poles": {"result": continue_gf(G, mesh=MESH, method=Pade())},
        "plot.dos": {"spectrum": lattice.local(sigma, eta=1)},
        "plot.bands": {"spectrum": lattice.resolved(sigma)},
        "plot.conductivity": {"transport": transport},
        "lattice": {"hamiltonian": BAND, "self": lattice, "sigma": sigma, "eta": 1, "file": "chain_hr.dat"},
        "lattice.Lattice.transport": {"self": wire},
        "lattice.Transport": {"self": transport, "file": "transport.h5", "overwrite": True},
        "lattice.LatticeSpectrum": {"self": lattice.resolved(sigma), "file": "out.h5", "overwrite": True},
        "ana_cont.AnalyticContinuationProblem": problem | maxent | {"self": AnalyticContinuationProblem(**problem)},
        "ana_cont.GreensFunction": green | {"self": GreensFunction(**green)},
        "ana_cont.kernels": kernel | blur | {"self": blurred},
    }


def parameters_of(name):
    names = list(inspect.signature(CALLABLES[name]).parameters)
    return [*names[:-1], *OPTIONS] if "keywords" in names else names


def valid_arguments(name):
    known = {"figure": Figure(), "ax": Figure().add_subplot()}
    for prefix, arguments in valid_calls().items():
        if not prefix or f"{name}.".startswith(f"{prefix}."):
            known |= arguments
    return {key: known[key] for key in parameters_of(name) if key in known}


def every_argument():
    return [(name, argument) for name in CALLABLES for argument in parameters_of(name) if argument != "self"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    valid_calls()["Result"]["self"].save(folder / "sigma.h5")
    main(["demo", str(folder / "demo")])
    np.savetxt(folder / "g.dat", np.column_stack([Z.imag, G.values.real, G.values.imag]))
    (folder / "chain_hr.dat").write_text("chain\n1\n3\n1 1 1\n-1 0 0 1 1 -1 0\n0 0 0 1 1 0 0\n1 0 0 1 1 -1 0\n")
    return folder


def message_of(call):
    """Return the text of the refusal, or "" if there is none. Any other exception fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            call()
        except InputError as error:
            return str(error)
    return ""


@pytest.mark.parametrize("name", CALLABLES)
def test_the_other_arguments_are_valid(name, folder, monkeypatch):
    """Otherwise their refusal would hide what happens to the big value."""
    monkeypatch.chdir(folder)
    assert not message_of(partial(CALLABLES[name], **valid_arguments(name)))


@pytest.mark.parametrize("values", [plain_values, pytest.param(triqs_values, marks=pytest.mark.triqs)])
@pytest.mark.parametrize(("name", "argument"), list(every_argument()))
def test_big_value_in_every_argument(name, argument, values, folder, monkeypatch):
    monkeypatch.chdir(folder)
    # A true `interactive` shows a figure, which waits for a user once an earlier test has started Qt.
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    call = partial(CALLABLES[name], **valid_arguments(name))
    # A Gf is callable, and what a progress function raises is the user's way to cancel.
    tried = {label: value for label, value in values().items() if not (argument == "progress" and callable(value))}
    messages = {label: message_of(partial(call, **{argument: value})) for label, value in tried.items()}
    assert not {label: text[:150] for label, text in messages.items() if len(text) > LONGEST_MESSAGE}


@pytest.mark.parametrize(
    ("make", "advice"), [(Matsubara, "`indices`"), (ImaginaryTime, "`tau`"), (Legendre, "l = 0, 1, 2")]
)
def test_points_passed_first_are_explained(make, advice):
    with pytest.raises(
        InputError, match=rf"shape \(30,\). The arguments are {make.__name__}\(values, beta\).*{advice}"
    ):
        make(Z, G.values)


def test_missing_block_is_named_briefly():
    with pytest.raises(KeyError, match="no block a tuple of 300 items"):
        valid_calls()["Result"]["self"][tuple(NUMBERS)]


@pytest.mark.parametrize("value", [-1, None, "kink", (3, 0), [0.5, 1], np.array([1, 2]), {"up": 1}, G])
def test_small_values_are_shown_as_they_are(value):
    assert brief(value) == repr(value)


def test_big_values_are_described():
    assert brief(np.zeros((10_000, 2))) == "an array of the shape (10000, 2)"
    assert brief([NUMBERS]) == "a list of 1 item"
    assert brief("x" * 500) == f"'{'x' * 100}'..."
    assert brief(valid_calls()["Result"]["self"]) == "an object of the type Result"
    assert brief_list(range(20)).endswith("15, and 4 more]")
