"""Tables as other programs write them, against the sums of poles that they were written from."""

import gzip

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss, legvander
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ImaginaryTime, InputError, Legendre, files
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices
from triqs_anacont._io.tables import text

BETA = 12.5
N = np.arange(80)
OMEGA, NU, TAU = (2 * N + 1) * np.pi / BETA, 2 * N * np.pi / BETA, np.linspace(0, BETA, 80)
BARS, ONE = 1e-4 * (1 + N / 80), np.ones(80)
POLES = (-0.9, 0.4), (-0.3, 1.5)


def in_time(poles, tau=TAU):
    return -sum(np.exp(-pole * tau) / (1 + np.exp(-pole * BETA)) for pole in poles) / 2


A, B = (sum(0.5 / (1j * OMEGA - pole) for pole in poles) for poles in POLES)
UP, DOWN = map(in_time, POLES)
CHI_TAU, CHI_NU = np.cosh(0.4 * (TAU - BETA / 2)) / 5, 1 / (1 + NU**2)


def text_of(*columns):
    return "".join(" ".join(f"{number:.12g}" for number in row) + "\n" for row in zip(*columns, strict=True))


def stacked(*tables):
    return "\n\n".join(text_of(*columns) for columns in tables)


@pytest.fixture
def load(tmp_path):
    def call(content, path=None, name="data.dat", **choices):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return files.load(tmp_path / name, path, **choices)

    return call


def assert_holds(found, functions, error=None):
    blocks = found.data if isinstance(found.data, dict) else {None: found.data}
    assert len(blocks) == len(functions)
    for (name, data), values in zip(blocks.items(), functions, strict=True):
        assert data.beta == BETA
        assert_allclose(data.values, values, atol=1e-9)
        if isinstance(data, ImaginaryTime):
            assert_allclose(data.tau, TAU[: len(values)], atol=1e-9)
        if error is None:
            assert found.error is None
        else:
            assert_allclose(found.error if name is None else found.error[name], error)


PAIRS = text_of(OMEGA, A.real, A.imag, B.real, B.imag)
GF, CHI = {"kind": "gf"}, {"kind": "chi"}
LAYOUTS = {
    "side by side": (PAIRS, {}, [A, B], None),
    "with errors": (text_of(OMEGA, A.real, A.imag, BARS, B.real, B.imag, BARS), {}, [A, B], BARS),
    "two spins in time": (text_of(TAU, UP, DOWN), {}, [UP, DOWN], None),
    "two positive spins": (text_of(TAU, -UP, -DOWN), GF, [UP, DOWN], None),
    "positive with errors": (text_of(TAU, -UP, BARS), GF, [UP], BARS),
    "time with an empty Im": (text_of(TAU, UP, 0 * UP, DOWN, 0 * UP), {}, [UP, DOWN], None),
    "two χ(τ)": (text_of(TAU, CHI_TAU, CHI_TAU / 2), CHI, [CHI_TAU, CHI_TAU / 2], None),
    "two χ(iν)": (text_of(NU, CHI_NU, 2 / (4 + NU**2)), CHI, [CHI_NU, 2 / (4 + NU**2)], None),
    "blank lines": (stacked((OMEGA, A.real, A.imag), (OMEGA, B.real, B.imag)), {}, [A, B], None),
    "index and frequency": (text_of(N, OMEGA, A.real, A.imag), {}, [A], None),
    "iQIST": (
        stacked(*((k * ONE, OMEGA, g.real, g.imag, BARS, 2 * BARS) for k, g in ((1, A), (2, B)))),
        {"name": "solver.grn.dat"},
        [A, B],
        BARS * (1 + 2j),
    ),
    "titled orbitals": (
        "ImG omega orbital ReG\n" + text_of(A.imag, OMEGA, ONE, A.real) + text_of(B.imag, OMEGA, 2 * ONE, B.real),
        {},
        [A, B],
        None,
    ),
    "partly titled": ("energy ImG ReG\n" + text_of(OMEGA, A.imag, A.real), {}, [A], None),
    "iQIST with both spins": (text_of(ONE, OMEGA, A.real, A.imag, B.real, B.imag), {}, [A, B], None),
    "iQIST in time": (stacked((ONE, N + 1, TAU, UP, BARS), (2 * ONE, N + 1, TAU, DOWN, BARS)), {}, [UP, DOWN], BARS),
    "ALPS": (text_of(OMEGA, A.real, BARS, A.imag, 2 * BARS), {}, [A], BARS * (1 + 2j)),
    "ALPS with symmetry": (text_of(OMEGA, A.imag, BARS), {}, [1j * A.imag], BARS),
    "ALPS for bosons": (
        text_of(NU, CHI_NU, BARS, NU * CHI_NU**2, BARS),
        CHI,
        [CHI_NU + 1j * NU * CHI_NU**2],
        BARS * (1 + 1j),
    ),
    "SpM": ("#beta=12.500000\n#omega_max=4.0\n" + text_of(TAU / BETA, UP), {}, [UP], None),
    "fraction": (text_of(TAU / BETA, UP), {"beta": BETA}, [UP], None),
    "fraction without the end": (text_of(TAU[:-1] / BETA, UP[:-1]), {"beta": BETA}, [UP[:-1]], None),
    "time index": (text_of(N + 1, UP, BARS), {"beta": BETA}, [UP], BARS),
    "time index without the end": (text_of(N[:-1], UP[:-1]), {"beta": BETA}, [UP[:-1]], None),
    "χ index without the end": (text_of(N[:-1], CHI_TAU[:-1]), {"beta": BETA, **CHI}, [CHI_TAU[:-1]], None),
    "rounded β in the header": ("# beta = 12.49\n" + PAIRS, {}, [A, B], None),
    "Fortran": (
        "".join(f"{w} ( {g.real:.12E}, {g.imag:.12E})\n" for w, g in zip(OMEGA, A, strict=True)),
        {},
        [A],
        None,
    ),
    "NumPy": ("".join(f"{1j * w} {g:.12e} ({e}+0j)\n" for w, g, e in zip(OMEGA, A, BARS, strict=True)), {}, [A], BARS),
    "gzip": (gzip.compress(PAIRS.encode()), {"name": "G.dat.gz"}, [A, B], None),
    "named": (text_of(A.real, B.real, OMEGA, A.imag, B.imag), {"columns": "re,re,x,im,im"}, [A, B], None),
    "repeated": (text_of(OMEGA, A.imag, B.imag), {"columns": "x,im,..."}, [1j * A.imag, 1j * B.imag], None),
    "stated sign": (text_of(TAU, -2 * UP), {"columns": "x,-re", "beta": BETA, **GF}, [2 * UP], None),
    "blocks in turn": (
        text_of(np.repeat(TAU, 2), np.tile([1, 2], 80), np.c_[UP, DOWN].ravel()),
        {"columns": "x,block,re"},
        [UP, DOWN],
        None,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(load, layout):
    content, choices, functions, error = LAYOUTS[layout]
    assert_holds(load(content, **choices), functions, error)


@pytest.mark.parametrize("size", [1e-5, 1e-2])
def test_noise_does_not_change_the_reading(load, size):
    for seed in range(5):
        noise = size * np.random.default_rng(seed).normal(size=(4, 80))
        assert_holds(load(text_of(TAU, UP + noise[0], DOWN + noise[1]), beta=BETA), [UP + noise[0], DOWN + noise[1]])
        assert_holds(load(text_of(TAU, UP + noise[0], noise[1]), beta=BETA), [UP + noise[0] + 1j * noise[1]])
        a, b = A + noise[0] + 1j * noise[1], B + noise[2] + 1j * noise[3]
        assert_holds(load(text_of(OMEGA, a.real, a.imag, b.real, b.imag)), [a, b])


def test_a_change_of_sign_is_told(load):
    assert "sign was changed" in load(text_of(TAU, -UP), name="G_tau.dat").notes[1]


def test_blocks_are_listed_and_picked(load, tmp_path):
    content = "tau up down\n" + text_of(TAU, UP, DOWN)
    for path in ("down", "data.dat/down"):
        assert_holds(load(content, path), [DOWN])
    items = open_source(str(tmp_path / "data.dat"), Choices()).items()
    assert [item.path for item in items] == ["data.dat", "data.dat/up", "data.dat/down"]
    with pytest.raises(InputError, match="no block 3, only up, down"):
        load(content, "3")


@pytest.mark.parametrize("in_columns", [(0, 0), (0.6, 0.4), (3.1, 2.9)])
def test_edmft_tends_to_s_oo_whatever_its_columns_hold(load, in_columns):
    a, b = A + in_columns[0], B + in_columns[1]
    content = "# s_oo= [3.1, 2.9, 1e1]\n# Edc= [2.5, 2.5, 10]\n" + text_of(
        OMEGA, a.real, a.imag, b.real, b.imag, 0 * N, 0 * N
    )
    assert_holds(load(content, columns="x,skip,skip,re,im,skip,skip"), [B + 2.9])
    if in_columns != (3.1, 2.9):
        assert_holds(load(content), [A + 3.1, B + 2.9, 10 * ONE])


def test_dcore_gives_matrices(load):
    sigma = np.moveaxis([[A, A - B], [0.5 * (A - B), B]], -1, 0)
    names = [
        f"{part}(Sigma_{{shell=0, spin={spin}, {i}, {j}}})"
        for spin in ("up", "down")
        for i, j in np.ndindex(2, 2)
        for part in ("Re", "Im")
    ]
    header = "# [1] Frequency\n" + "".join(f"# [{number}] {name}\n" for number, name in enumerate(names, 2))
    columns = np.ascontiguousarray(np.c_[sigma.reshape(80, 4), 2 * sigma.reshape(80, 4)]).view(float).T
    found = load(header + text_of(OMEGA, *columns))
    assert list(found.data) == ["shell0_up", "shell0_down"]
    assert_holds(found, [sigma, 2 * sigma])
    with pytest.raises(InputError, match="describes 17 columns, but there are 15"):
        load(header + text_of(OMEGA, *columns[:-2]))


@pytest.mark.parametrize("choices", [{"name": "Gl.dat"}, {"axis": "legendre"}, {"name": "G.dat"}])
def test_legendre_coefficients(load, choices):
    x, weights = leggauss(60)
    values = BETA / 2 * np.sqrt(2 * N + 1)[:20] * ((weights * in_time(POLES[0], BETA * (x + 1) / 2)) @ legvander(x, 19))
    content = text_of(N[:20], values, BARS[:20])
    found = load(content, beta=BETA, **choices)
    assert isinstance(found.data, Legendre)
    assert_holds(found, [values], BARS[:20])


@pytest.mark.parametrize("columns", ["bins:x,re,...", "bins:x,re", "bin,x,re"])
def test_the_mean_of_bins_is_the_data(load, columns):
    bins = UP + 1e-3 * np.random.default_rng(0).normal(size=(6, 80))
    content = {
        "bins:x,re,...": text_of(TAU, *bins),
        "bins:x,re": "".join(text_of(TAU, each) for each in bins),
        "bin,x,re": stacked(*((k * ONE, TAU, each) for k, each in enumerate(bins))),
    }[columns]
    found = load(content, columns=columns)
    assert_holds(found, [bins.mean(axis=0)], bins.std(axis=0, ddof=1) / np.sqrt(6))
    assert_allclose([each.values for each in found.covariance], bins, atol=1e-11)


@pytest.mark.parametrize("order", [1, -1])
def test_an_error_file_stays_with_its_rows(load, tmp_path, order):
    np.save(tmp_path / "bars.npy", BARS[::order])
    (tmp_path / "bars.dat").write_text(text_of(OMEGA, BARS, 2 * BARS))
    content = text_of(OMEGA[::order], A.real[::order], A.imag[::order])
    assert_array_equal(load(content, error_file=tmp_path / "bars.npy").error, BARS)
    assert_holds(load(content, error_file=tmp_path / "bars.dat"), [A], BARS * (1 + 2j))
    (tmp_path / "bars.dat").write_text(text_of(2 * OMEGA, BARS, BARS))
    with pytest.raises(InputError, match="not the mesh of the data"):
        load(content, error_file=tmp_path / "bars.dat")


REFUSED = {
    "may be fractions of β; give `beta`": (text_of(TAU / BETA, UP), {}),
    "only count the rows; give `beta`": (text_of(N, UP), {}),
    "header's β = 25.*end at 12.5": ("# beta=25\n" + text_of(TAU, UP), {}),
    "no usual order gives functions with a positive spectrum": (text_of(TAU, UP, -np.sin(np.pi * TAU / BETA) / 3), {}),
    "no usual order": (text_of(TAU, UP, -DOWN), {}),
    "kind='chi'": (text_of(TAU, CHI_TAU), GF),
    "such as x,re,err or x,re,re": (text_of(TAU, CHI_TAU, CHI_TAU**2 / 20), CHI),
    "name them with `columns`": (text_of(OMEGA, A.real, A.imag, (A - B).real, (B - A).imag, B.real, B.imag), {}),
    "errors that are small": (text_of(OMEGA, A.real, 1e-4 * ONE), {}),
    "real frequencies": (text_of(N / 8 - 5, (1 / (N / 8 - 5 + 1j)).real, (1 / (N / 8 - 5 + 1j)).imag), {}),
    "line 83: .* mesh differs": (stacked((TAU, UP), (TAU[:50], DOWN[:50])), {}),
    "3 values of Σ.∞. for 2": ("# s_oo= [1, 2, 3]\n" + PAIRS, {}),
    "no list of numbers": ("# s_oo= [1, open('x')]\n" + PAIRS, {}),
    "same columns for every function": (PAIRS, {"columns": "x,re,im,re,skip"}),
    "only one": (text_of(TAU, UP), {"columns": "bins:x,re"}),
    "damaged gzip": (gzip.compress(PAIRS.encode())[:-40], {}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(load, message):
    content, choices = REFUSED[message]
    with pytest.raises(InputError, match=message):
        load(content, **choices)


def test_the_size_limit_holds_after_decompression(load, monkeypatch):
    monkeypatch.setattr(text, "TEXT_BYTES", 10_000)
    with pytest.raises(InputError, match="once decompressed; the limit for text is 10,000"):
        load(gzip.compress(PAIRS.encode() + b"\n" * 10_000))
