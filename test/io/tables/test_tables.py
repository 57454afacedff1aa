"""Text and .npy files, against the closed forms that they were written from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ImaginaryTime, InputError, Matsubara
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices
from triqs_anacont._io.tables import text

BETA = 37.5
N = np.arange(120)
OMEGA, NU, TAU = (2 * N + 1) * np.pi / BETA, 2 * N * np.pi / BETA, np.linspace(0, BETA, 120)
G = 1 / (1j * OMEGA - 0.3)
CHI = 1 / (1 + NU**2)
BARS = np.full(120, 1e-3)


def g_of_time(tau):
    return -sum(np.exp(-pole * tau) / (1 + np.exp(-pole * BETA)) for pole in (-0.4, 0.3)) / 2


def text_of(*columns, form="%.8e"):
    return "".join(" ".join(form % number for number in row) + "\n" for row in zip(*columns, strict=True))


CLEAN = text_of(OMEGA, G.real, G.imag)


@pytest.fixture
def load(tmp_path):
    def call(content, name="data.dat", **choices):
        file = tmp_path / name
        if isinstance(content, np.ndarray):
            with file.open("wb") as stream:
                np.save(stream, content)
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        source = open_source(str(file), Choices(**choices))
        return source.load(*source.select([]))

    return call


def quoted(text):
    return "".join(",".join(f'"{cell}"' for cell in line.split()) + "\n" for line in text.splitlines())


SAVED = {
    "comments": "# β = 37.5\n% 1 2 3\n" + CLEAN.replace("\n", " ! note\n\n", 3) + "// end",
    "titles": "Run 7 of 2024\n\nbeta = 37.5\nw Re Im\n" + CLEAN,
    "tabs": CLEAN.replace(" ", "\t"),
    "commas": CLEAN.replace(" ", ", "),
    "semicolons": "sep=;\n" + CLEAN.replace(" ", ";").replace(".", ",") + ";;\n",
    "decimal commas": CLEAN.replace(".", ","),
    "quoted decimal commas": quoted(CLEAN.replace(".", ",")),
    "Fortran": CLEAN.replace("e", "D"),
    "typographic minus": CLEAN.replace("-", "−"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "descending": "\n".join(CLEAN.splitlines()[::-1]),
    "reordered": "# ImG ReG omega\n" + text_of(G.imag, G.real, OMEGA),
    "code page": ("# résumé\n" + CLEAN).encode("cp1252"),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("style", SAVED)
def test_files_as_people_save_them_equal_the_clean_one(load, style):
    found = load(SAVED[style])
    assert (found.data.beta, found.kind, found.error) == (BETA, "gf", None)
    assert_array_equal(found.data.values, load(CLEAN).data.values)
    assert_allclose(found.data.values, G, rtol=1e-8)


@pytest.mark.parametrize("line", [1, 2, 60, 120])
@pytest.mark.parametrize(
    "damage", ["{} {} ******", "{} nan {}", "?{} {} {}", "{} {}", "{},,{}", "{} {} {} 1", "#N/A {} {}", "#DIV/0! {} {}"]
)
def test_a_damaged_row_is_named(load, line, damage):
    lines = CLEAN.splitlines()
    lines[line - 1] = damage.format(*lines[line - 1].split())
    with pytest.raises(InputError, match=rf"line {line}\b"):
        load("\n".join(lines))


@pytest.mark.parametrize("form", ["%.3f", "%.5g", "%.18e"])
@pytest.mark.parametrize("indices", [N, np.arange(-60, 60), np.array([0, 1, 2, 5, 20, 90])])
@pytest.mark.parametrize(("odd", "statistic"), [(1, "fermion"), (0, "boson")])
def test_beta_and_indices_survive_rounding(load, form, indices, odd, statistic):
    points = (2 * indices + odd) * np.pi / BETA
    values = 1 / (1j * points - 1)
    data = load(text_of(points, values.real, values.imag, form=form), axis="matsubara").data
    assert (data.beta, data.statistic) == (BETA, statistic)
    assert_array_equal(data.indices, indices)


def test_an_unround_beta_is_kept(load):
    assert load(text_of(OMEGA * np.e, G.real, G.imag, form="%.17g")).data.beta == pytest.approx(BETA / np.e, rel=1e-13)


@pytest.mark.parametrize(
    ("columns", "choices", "axis", "kind", "error"),
    [
        ((OMEGA, 2 + G.real, G.imag, BARS), {}, Matsubara, "sigma", 1e-3),
        ((OMEGA, G.real, G.imag, BARS, 2 * BARS), {}, Matsubara, "gf", 1e-3 + 2e-3j),
        ((OMEGA, 3 * G.real, 3 * G.imag), {}, Matsubara, None, None),
        ((N, G.imag, N, G.real), {"columns": "n,im,skip,re", "beta": BETA}, Matsubara, "gf", None),
        ((TAU, g_of_time(TAU)), {}, ImaginaryTime, "gf", None),
        ((TAU, g_of_time(TAU), BARS), {}, ImaginaryTime, "gf", 1e-3),
        ((TAU[:-1], g_of_time(TAU[:-1])), {"beta": BETA, "kind": "gf"}, ImaginaryTime, "gf", None),
        (((N + 0.5) * BETA / 120, -CHI), {"axis": "time", "kind": "gf"}, ImaginaryTime, "gf", None),
        ((TAU, np.cosh(TAU / BETA * 4 - 2)), {"name": "chi.dat"}, ImaginaryTime, "chi", None),
        ((NU, CHI, BARS), {"name": "chi.dat"}, Matsubara, "chi", 1e-3),
        ((NU, CHI, 0 * NU), {"axis": "matsubara"}, Matsubara, "chi", None),
    ],
)
def test_layouts_as_text_and_as_npy(load, columns, choices, axis, kind, error):
    for content in (text_of(*columns), np.column_stack(columns), np.array(columns)):
        found = load(content, **choices)
        assert (type(found.data), found.data.beta, found.kind) == (axis, BETA, kind)
        assert_array_equal(found.error, error)


def test_rounded_times_become_uniform_again(load):
    assert_allclose(load(text_of(TAU, g_of_time(TAU), form="%.3f")).data.tau, TAU, rtol=1e-14)


def test_bare_values_with_and_without_negative_frequencies(load, tmp_path):
    np.save(tmp_path / "bars.npy", BARS)
    found = load(G[:, None, None] * np.eye(2), beta=BETA, error_file=str(tmp_path / "bars.npy"))
    assert_array_equal(found.data.indices, N)
    assert_array_equal(found.error, BARS)
    assert_array_equal(load(np.r_[G[::-1].conj(), G], beta=BETA).data.indices, np.arange(-120, 120))
    assert_array_equal(load(np.r_[CHI[:0:-1], CHI], beta=BETA, kind="chi").data.indices, np.arange(-119, 120))


@pytest.mark.parametrize(
    ("content", "choices", "message"),
    [
        (CLEAN, {"beta": 40}, "those of β = 37.5"),
        (CLEAN, {"beta": -1}, "positive"),
        (CLEAN, {"kind": "chi"}, "fermionic"),
        (CLEAN, {"columns": "x,re"}, "names 2 columns"),
        (CLEAN, {"spin": "up"}, "`spin` does not apply"),
        (CLEAN + CLEAN, {}, "line 121: the mesh must increase"),
        (text_of(OMEGA + 0.01 * (N == 50), G.real, G.imag), {}, "line 51: .* no Matsubara frequency"),
        (text_of(OMEGA, G.real, G.imag, G.imag, -G.real), {}, "ambiguous.*`columns`"),
        (text_of(OMEGA, G.imag), {}, "ambiguous.*`columns`"),
        (text_of(N, G.real, G.imag), {}, "count the rows; give `beta`"),
        (text_of(NU, CHI), {}, "ambiguous.*`axis="),
        (text_of(TAU, g_of_time(TAU)), {"beta": 40}, "does not agree"),
        (text_of(TAU[:90], g_of_time(TAU[:90])), {"kind": "gf"}, "may end before β"),
        ("", {}, "no row of numbers"),
        (CLEAN.replace("\n", " up\n"), {}, "line 1 has 'up'"),
        ("1 2 3", {}, "two rows"),
        (G, {}, "`beta`"),
        (np.array([{}]), {}, "Python objects"),
        (b"\x93NUMPY\x01\x00\x04\x00{'a\n", {}, "cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals_name_the_cause(load, content, choices, message):
    with pytest.raises(InputError, match=message):
        load(content, **choices)


@pytest.mark.parametrize(("limit", "content"), [("TEXT_BYTES", CLEAN), ("NPY_NUMBERS", G)], ids=["text", "npy"])
def test_size_limits(load, monkeypatch, limit, content):
    monkeypatch.setattr(text, limit, 100)
    with pytest.raises(InputError, match=r"the limit.* is 100"):
        load(content)
