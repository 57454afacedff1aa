"""The window describes what it shows, and gives the command line and the Python that repeat it."""

from __future__ import annotations

import shlex
from typing import Any

import numpy as np

from ..._base.types import Array
from ..._io.hdf5.potentials import has_dft_input
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.lowest import covariance_for
from ..._io.source import Item, Measurement
from ..._io.tables.text import read_npy
from ...lattice._io.k_points import STORED
from ..jobs.job import Job, kind_of
from ..jobs.settings import CONTINUATIONS, DENSE_RATIO, KIND_NAMES
from ..options import options_of
from .steps import CONTINUED, Continued, Stored, Summed

Shown = Summed | Continued | Stored | Measurement | None
_THROUGH_A_FILE = """\
with TemporaryDirectory() as folder:  # as shown: a stored Σ is interpolated between the points of its mesh
    result.save(f"{folder}/sigma.h5", "Sigma_w")
    result = plot.load(f"{folder}/sigma.h5")"""


def described(item: Item) -> str:
    # The list of objects cuts a long path off at its end, which tells most.
    name = f"{item.path.rpartition('/')[2]}\n" * ("/" in item.path)
    if item.problem:
        return f"{name}on the real axis already" * item.is_real
    kind = KIND_NAMES[item.kind] if item.kind else "kind unknown"
    return f"{name}{kind}, {item.target}\n{item.mesh}, {item.points} points, β = {item.beta:g}"


def warnings_of(shown: Shown) -> list[str]:
    if isinstance(shown, Summed):
        return [*shown.spectrum.warnings, *shown.plan.warnings, *warnings_of(shown.request.shown)]
    if isinstance(shown, Continued):
        return [*shown.measured.warnings, *shown.result.warnings]
    return [] if shown is None else list((shown.result if isinstance(shown, Stored) else shown).warnings)


def pages_of(shown: Shown) -> dict[str, str]:
    """Return the report and the scripts, by the titles of their pages."""
    if isinstance(shown, Summed):
        texts = shown.report, _lattice_script(shown), _lattice_commands(shown)
    elif isinstance(shown, Stored):
        texts = shown.report(), f"{_stored_script(shown)}\nplot.overview(result)", _stored_command(shown)
    elif isinstance(shown, Continued):
        report = "\n".join([*shown.measured.notes, str(shown.result)])
        texts = report, _python_script(shown), _command_line(shown.plan.job)
    else:
        texts = "\n".join([] if shown is None else shown.notes), "", ""
    return dict(zip(("Report", "Python", "Command"), texts, strict=True))


def _command_line(job: Job, **more: str) -> str:
    return _command("run", [job.file, *job.paths], job.choices.given() | job.settings.given() | more)


def _command(command: str, place: list[str], given: dict[str, Any]) -> str:
    options = [word for name, value in given.items() for word in options_of(command)[name].words(value)]
    words = [*options, "--", *place] if any(word.startswith("-") for word in place) else [*place, *options]
    return shlex.join(["triqs-anacont", command, *words])


def _stored_command(stored: Stored) -> str:
    return _command("plot", [stored.job.file, stored.item.path], {})


def _stored_script(stored: Stored, *imported: str) -> str:
    loading = _call("plot.load", [repr(stored.job.file), repr(stored.item.path)], {})
    return f"from triqs_anacont import {', '.join([*imported, 'plot'])}\n\nresult = {loading}"


def _lattice_commands(summed: Summed) -> str:
    command = _command(summed.job.command, [summed.job.file], summed.job.given())
    return command if summed.run is None else f"{_command_line(summed.run, output=CONTINUED)}\n{command}"


def _lattice_script(summed: Summed) -> str:
    job, plan, shown = summed.job, summed.plan, summed.request.shown
    file = job.hamiltonian or job.file
    joins_files = not has_dft_input(file) and (W2dynamicsFile.recognises(job.file) or has_dft_input(job.file))
    is_corrected = plan.setup.field is not None or plan.setup.potential or plan.setup.dynamic
    if (
        len(job.sigma or ()) > 1
        or joins_files
        or is_corrected
        or (has_dft_input(file) and plan.sigma.origins[0].iteration)
    ):
        # The commands match impurities, iterations and shells across files, which no public function does.
        calls = [f"subprocess.run({shlex.split(line)}, check=True)" for line in _lattice_commands(summed).split("\n")]
        return "\n".join(["import subprocess", "", *calls])
    sigma = _stored_script(shown, "lattice") if isinstance(shown, Stored) else _python_script(shown, "lattice", "plot")
    k_mesh = job.settings.k_mesh[0] if job.settings.k_mesh and len(job.settings.k_mesh) == 1 else job.settings.k_mesh
    reading = {
        "k_path": job.settings.k_path or STORED if job.resolved else None,
        "k_mesh": k_mesh,
        "shells": job.shells,
    }
    reading = {name: value for name, value in (reading | {"blocks": job.blocks}).items() if value is not None}
    options = _literals({"mu": _plain(plan.setup.mu), "double_counting": _plain(plan.setup.double_counting)})
    options |= {"unchecked": "True"} if job.unchecked else {}
    drawing = {}
    if job.resolved:
        omega = summed.spectrum.omega
        options["mesh"] = f"np.linspace({float(omega[0])}, {float(omega[-1])}, {len(omega)})"
        sigma = "import numpy as np\n" * (not sigma.startswith("import numpy")) + sigma
        if not isinstance(shown, Stored):
            sigma = f"from tempfile import TemporaryDirectory\n{sigma}\n{_THROUGH_A_FILE}"
        drawing = {} if plan.bare_mu is None else {"bare_mu": repr(float(plan.bare_mu))}
    lines = [
        f"model = {_call('lattice.read', [repr(file)], _literals(reading))}",
        f"spectrum = {_call('model.resolved' if job.resolved else 'model.local', ['result'], options)}",
        _call("plot.bands" if job.resolved else "plot.dos", ["spectrum"], drawing),
    ]
    return "\n".join([sigma, *lines])


def _plain(value: Any) -> Any:
    """Replace NumPy's types, so that the value's repr is plain Python."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else np.real_if_close(value).tolist()


def _python_script(outcome: Continued, *also_imported: str) -> str:
    job, settings = outcome.plan.job, outcome.plan.job.settings
    function, method = CONTINUATIONS[kind_of(outcome.plan.items[0])].__name__, type(outcome.plan.method).__name__
    imported = [method, function, "files", *also_imported]

    place = list(map(repr, (job.file, *job.paths)))
    lines = [f"measured = {_call('files.load', place, _literals(job.choices.given()))}"]
    options = {}
    if settings.has_own_mesh:
        lines += _mesh(outcome)
        options["mesh"] = "mesh"
    options |= _literals(settings.call_options(outcome.measured))
    if settings.covariance is not None:
        options["covariance"] = _covariance(settings.covariance, outcome.measured)
        imported += ["Matsubara"] * options["covariance"].startswith("[")
    method_options = _literals(settings.method_options())
    if settings.model and ":" in settings.model:
        method_options["model"] = _call("plot.load", list(map(repr, settings.model.rsplit(":", 1))), {})
        imported.append("plot")
    options["method"] = _call(method, [], method_options)
    lines.append(f"result = {_call(function, ['measured.data'], options)}")
    imports = ["import numpy as np"] * ("mesh" in options or settings.covariance is not None)
    return "\n".join([*imports, f"from triqs_anacont import {', '.join(sorted(set(imported)))}", "", *lines])


def _covariance(file: str, measured: Measurement) -> str:
    """Write the code that loads the covariance, and cuts it to the frequencies that were kept."""
    whole, loading = read_npy(file), _call("np.load", [repr(file)], {})
    if (cut := covariance_for(measured, whole)) is whole:
        return loading
    # Cutting the positions of the entries shows which are kept.
    positions = covariance_for(measured, np.arange(whole.size).reshape(whole.shape))
    if isinstance(cut, list):
        kept = np.unravel_index(positions[0].values.real.astype(int), whole.shape)[1]
        bins = f"{loading}[:, {_ranges(kept)}]"
        if len(cut) != len(cut[0].values):
            return bins
        # As many bins as frequencies would be taken for a matrix.
        mesh = f"{cut[0].beta}, {cut[0].statistic!r}, indices={cut[0].indices.tolist()}"
        return f"[Matsubara(each, {mesh}) for each in {bins}]"
    axes = np.unravel_index(np.real(positions).astype(int), whole.shape)
    return f"{loading}[np.ix_({', '.join(map(_ranges, axes))})]"


def _ranges(indices: Array) -> str:
    distinct = np.unique(indices)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
    return f"np.r_[{', '.join(f'{run[0]}:{run[-1] + 1}' for run in runs)}]"


def _mesh(outcome: Continued) -> list[str]:
    omega = outcome.result.omega
    low, high, points = float(omega[0]), float(omega[-1]), len(omega)
    if outcome.plan.job.settings.grid != "dense":
        return [f"mesh = np.linspace({low}, {high}, {points})"]
    return [
        f"low, high = {low}, {high}",
        f"scale = max(abs(low), abs(high)) / {DENSE_RATIO}",
        f"mesh = scale * np.tan(np.linspace(np.arctan(low / scale), np.arctan(high / scale), {points}))",
        "mesh[[0, -1]] = low, high",
    ]


def _literals(values: dict[str, Any]) -> dict[str, str]:
    return {name: repr(value) for name, value in values.items()}


def _call(function: str, arguments: list[str], keywords: dict[str, str]) -> str:
    return f"{function}({', '.join([*arguments, *(f'{name}={code}' for name, code in keywords.items())])})"
