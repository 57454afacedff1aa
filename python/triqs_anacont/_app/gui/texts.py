"""The window describes what it shows, and gives the command line and the Python that repeat it."""

from __future__ import annotations

import ast
import shlex
from typing import Any

import numpy as np

from ... import __all__ as PUBLIC_NAMES
from ..._base.types import Array
from ..._io.hdf5.potentials import has_dft_input
from ..._io.hdf5.w2dynamics import W2dynamicsFile
from ..._io.lowest import covariance_for
from ..._io.source import Item, Measurement
from ..._io.tables.text import read_npy
from ...lattice._io.k_points import STORED
from ..jobs.job import Job
from ..jobs.settings import DENSE_RATIO, KIND_NAMES
from ..options import options_of
from .steps import CONTINUED, Shown, Summed

_PUBLIC = {*PUBLIC_NAMES, "files", "lattice", "plot"}
_DENSE = """\
low, high = {}, {}
scale = max(abs(low), abs(high)) / {}
mesh = scale * np.tan(np.linspace(np.arctan(low / scale), np.arctan(high / scale), {}))
mesh[[0, -1]] = low, high"""


def described(item: Item) -> str:
    # The list of objects cuts a long path off at its end, which tells most.
    name = f"{item.path.rpartition('/')[2]}\n" * ("/" in item.path)
    if item.problem:
        return f"{name}on the real axis already" * item.is_real
    kind = KIND_NAMES[item.kind] if item.kind else "kind unknown"
    return f"{name}{kind}, {item.target}\n{item.mesh}, {item.points} points, β = {item.beta:g}"


def pages_of(shown: Shown | Summed | None) -> list[str]:
    """Return the report, the Python and the commands."""
    if isinstance(shown, Summed):
        lines = [_run_command(shown.run, output=CONTINUED)] if shown.run else []
        lines.append(_command(shown.job.command, [shown.job.file], shown.job.given()))
        return [shown.report, _lattice_script(shown, lines), "\n".join(lines)]
    if shown is None or shown.result is None:
        return [shown.report if shown else "", "", ""]
    if shown.plan is None:
        command = _command("plot", [shown.job.file, *shown.job.paths], {})
        return [shown.report, _script(shown, "plot.overview(result)"), command]
    return [shown.report, _script(shown), _run_command(shown.job)]


def _run_command(job: Job, **more: str) -> str:
    return _command("run", [job.file, *job.paths], job.choices.given() | job.settings.given() | more)


def _command(command: str, place: list[str], given: dict[str, Any]) -> str:
    options = [word for name, value in given.items() for word in options_of(command)[name].words(value)]
    words = [*options, "--", *place] if any(word.startswith("-") for word in place) else [*place, *options]
    return shlex.join(["triqs-anacont", command, *words])


def _lattice_script(summed: Summed, commands: list[str]) -> str:
    job, plan, setup, settings = summed.job, summed.plan, summed.plan.setup, summed.job.settings
    file = job.hamiltonian or job.file
    if has_dft_input(file):
        is_matched = plan.sigma.origins[0].iteration
    else:
        is_matched = W2dynamicsFile.recognises(job.file) or has_dft_input(job.file)
    is_corrected = setup.field is not None or setup.potential or setup.dynamic
    if len(job.sigma or ()) > 1 or is_matched or is_corrected or job.plane:
        # No public function makes a cut, or matches impurities, iterations and shells across files.
        calls = [f"subprocess.run({shlex.split(line)}, check=True)" for line in commands]
        return "\n".join(["import subprocess", "", *calls])
    k_mesh = settings.k_mesh[0] if settings.k_mesh and len(settings.k_mesh) == 1 else settings.k_mesh
    k_path = settings.k_path or STORED if job.resolved else None
    options: dict[str, Any] = {"mu": _plain(setup.mu)} if job.filling is None else {"filling": job.filling}
    options |= {"double_counting": _plain(setup.double_counting), "eta": settings.eta}
    if job.resolved or settings.has_own_mesh:
        options["mesh"] = _even_mesh(summed.spectrum.omega)
    drawing = {"window": settings.window}
    if job.resolved:
        drawing = {"orbitals": settings.orbitals == () or settings.orbitals, "bare_mu": _plain(plan.bare_mu)}
    method, figure = ("model.resolved", "plot.bands") if job.resolved else ("model.local", "plot.dos")
    return _script(
        summed.shown,
        "model = " + _call("lattice.read", file, k_path=k_path, k_mesh=k_mesh, shells=job.shells, blocks=job.blocks),
        "spectrum = " + _call(method, _Code("result"), **options, unchecked=job.unchecked or None),
        _call(figure, _Code("spectrum"), **drawing),
    )


def _plain(value: Any) -> Any:
    """Replace NumPy's types, so that the value's repr is plain Python."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else np.real_if_close(value).tolist()


def _script(shown: Shown, *more: str) -> str:
    """Write the code that gives the result, then `more`, and in front the imports of all that they call."""
    place = shown.job.file, *shown.job.paths
    lines = [f"result = {_call('load', *place)}"] if shown.plan is None else _continuing(shown)
    code = "\n".join([*lines, *more])
    used = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
    imports = ["import numpy as np"] * ("np" in used)
    return "\n".join([*imports, f"from triqs_anacont import {', '.join(sorted(used & _PUBLIC))}", "", code])


def _continuing(shown: Any) -> list[str]:
    job, settings = shown.job, shown.job.settings
    lines = [f"measured = {_call('files.load', job.file, *job.paths, **job.choices.given())}"]
    options, of_method = settings.call_options(shown.measured), settings.method_options()
    if settings.has_own_mesh:
        omega = shown.result.omega
        lines += [_DENSE.format(*omega[[0, -1]], DENSE_RATIO, len(omega))] * (settings.grid == "dense")
        options["mesh"] = _Code("mesh") if settings.grid == "dense" else _even_mesh(omega)
    if settings.covariance is not None:
        options["covariance"] = _Code(_covariance(settings.covariance, shown.measured))
    if isinstance(options.get("symmetry"), np.ndarray):
        options["symmetry"] = _call("np.load", settings.symmetry)
    if ":" in of_method.get("model", ""):
        of_method["model"] = _call("load", *settings.model.rsplit(":", 1))
    options["method"] = _call(type(shown.plan.method).__name__, **of_method)
    return [*lines, "result = " + _call(f"continue_{shown.item.kind}", _Code("measured.data"), **options)]


def _covariance(file: str, measured: Measurement) -> str:
    """Write the code that loads the covariance, and cuts it to the frequencies that were kept."""
    whole, loading = read_npy(file), _call("np.load", file)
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


def _even_mesh(omega: Array) -> _Code:
    return _call("np.linspace", *omega[[0, -1]].tolist(), len(omega))


class _Code(str):
    """This text goes into a call as it is, where any other value goes as its repr."""

    __repr__ = str.__str__


def _call(function: str, *arguments: Any, **keywords: Any) -> _Code:
    """Write a call, without the keywords that are None."""
    given = [f"{name}={value!r}" for name, value in keywords.items() if value is not None]
    return _Code(f"{function}({', '.join([*map(repr, arguments), *given])})")
