"""`triqs-anacont demo` continues a correlated metal whose G and Σ are known in the whole upper half plane."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.special import wofz

from ... import archive
from ..._base.errors import InputError
from ..._base.types import Array
from ..._calls.parallel.ranks import Ranks
from ..._data.functions import Matsubara
from ..._io.atomic import require_writable
from ..._io.destination import ARCHIVE, PICTURE, Destination, destination, require_distinct
from ..._io.hdf5.stored import read_result
from ..._io.hdf5.write import write_objects
from ..._results.result import Result
from ..jobs.job import Job
from ..options import DEMO_FOLDER
from ._run import run_aloud
from ._tasks import sole_writer

BETA = 40.0
NOISE = 1e-4
_FREQUENCIES = 500
_TITLE = "triqs-anacont demo"
"""A later run knows the picture by this title in its metadata."""


def demo(folder: str | Path = DEMO_FOLDER) -> None:
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    sample, output = (destination(folder / name, ARCHIVE) for name in ("demo.h5", "demo_anacont.h5"))
    picture = destination(folder / "demo.png", PICTURE)
    require_distinct([sample, output, picture])
    with sole_writer(sample, "demo"):
        _demonstrate(sample, output, picture)


def _demonstrate(sample: Destination, output: Destination, picture: Destination) -> None:
    data = {"G_iw": measured(green_function, seed=1), "Sigma_iw": measured(self_energy, seed=2)}
    for file, is_own in ((sample, _is_sample), (output, _is_continued_sample), (picture, _is_comparison)):
        require_writable(file)
        with suppress(InputError):
            if not file.path.exists() or is_own(file, data):
                continue
        raise InputError(f"{file} is not what the demo writes, so it is left alone; name another folder")

    if sample.path.exists():
        print(f"Found G_iw and Sigma_iw, closed forms with noise, in {sample}")
    else:
        write_objects(sample, data)
        print(f"Wrote G_iw and Sigma_iw, closed forms with noise, to {sample}")
    results = run_aloud(Job(sample.name, tuple(data), output=output.name, overwrite=True), Ranks(None))
    _save_comparison(picture, *results)
    print(f"Plotted both against the exact answers in {picture}")


def _is_sample(file: Destination, data: dict[str, Matsubara]) -> bool:
    return all(_agree(getattr(archive.read(file, path), "values", None), each) for path, each in data.items())


def _is_continued_sample(file: Destination, data: dict[str, Matsubara]) -> bool:
    """Tell whether the demo wrote these results. Any with other settings are the user's."""
    reports = [read_result(file, path).report for path in ("G_w", "Sigma_w")]
    return all(
        list(report.get("settings", ())) == ["kind"] and "source_file" in report and _agree(report.get("data"), each)
        for report, each in zip(reports, data.values(), strict=True)
    )


def _is_comparison(file: Destination, _: object) -> bool:
    return f"tEXtTitle\0{_TITLE}".encode() in file.path.read_bytes()


def _agree(values: object, sample: Matsubara) -> bool:
    """Tell whether these are the sample's values, which its noise makes unique."""
    if not isinstance(values, np.ndarray) or values.shape != sample.values.shape:
        return False
    return bool(np.abs(values - sample.values).max() < 1e-6 * NOISE)


def _save_comparison(file: Destination, gf: Result, sigma: Result) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from matplotlib.figure import Figure

    from ... import plot
    from ..._io.picture import save_picture

    omega = np.linspace(-6, 6, 601)
    exact_gf, exact_sigma = green_function(omega + 0j), self_energy(omega + 0j)
    # A bare Figure needs neither a display nor pyplot's choice of a backend.
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for axes, exact in ((left, [-exact_gf.imag / np.pi]), (right, [exact_sigma.real, exact_sigma.imag])):
        axes.plot(omega, np.transpose(exact), color="0.75", linewidth=4)[0].set_label("exact")
        axes.set_xlim(omega[0], omega[-1])
    plot.spectrum(gf, left, label="continued")
    plot.retarded(sigma, right, label="continued")
    figure.suptitle(rf"From Matsubara data at $\beta$ = {BETA:g} with noise {NOISE:g}, with default settings")
    save_picture(figure, file, {"Title": _TITLE})


def self_energy(z: Array) -> Array:
    """Return a Hartree shift plus two Gaussian bands, with almost no scattering at the Fermi level."""
    return 0.5 + 0.9 * _gaussian_band(z, -2.0, 0.6) + 1.1 * _gaussian_band(z, 2.3, 0.7)


def green_function(z: Array) -> Array:
    """Return the local G of a Gaussian band with that Σ: a quasiparticle peak between Hubbard bands."""
    return _gaussian_band(z - self_energy(z), -0.5, 0.8)


def measured(function: Callable[[Array], Array], seed: int) -> Matsubara:
    """Sample the function on a full Matsubara mesh, with the noise of a good Monte Carlo run."""
    frequencies = (2 * np.arange(_FREQUENCIES) + 1) * np.pi / BETA
    real, imaginary = np.random.default_rng(seed).normal(0, NOISE, (2, _FREQUENCIES))
    positive = function(1j * frequencies) + real + 1j * imaginary
    values = np.concatenate([positive[::-1].conj(), positive])
    return Matsubara(values[:, None, None], BETA, indices=np.arange(-_FREQUENCIES, _FREQUENCIES))


def _gaussian_band(z: Array, centre: float, width: float) -> Array:
    """Return ∫ ρ(ε)/(z − ε) dε for a normalised Gaussian ρ and Im z ≥ 0."""
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))
