"""The command line and the Python that repeat a result."""

from __future__ import annotations

import shlex
from typing import Any

from .._jobs.job import Job, kind_of
from .._jobs.settings import CONTINUATIONS, DENSE_RATIO
from .._jobs.spelling import flag
from .steps import Outcome


def command_line(job: Job) -> str:
    options = []
    for name, value in (job.choices.given() | job.settings.given()).items():
        if name == "window":
            options += [flag(name), *map(_text, value)]
            continue
        for text in value if name in ("average", "bins") else [_text(value)]:
            options += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
    place = [job.file, *job.paths]
    words = [*options, "--", *place] if place[-1].startswith("-") else [*place, *options]
    return shlex.join(["triqs-anacont", "run", *words])


def _text(value: Any) -> str:
    if isinstance(value, list):
        # Without a comma, one index would be read as a count.
        return ",".join(map(str, value)) + "," * (len(value) == 1)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def python_script(outcome: Outcome) -> str:
    job, settings = outcome.plan.job, outcome.plan.job.settings
    function, method = CONTINUATIONS[kind_of(outcome.plan.items[0])].__name__, type(outcome.plan.method).__name__
    imported = [method, function, "files"]

    place = list(map(repr, (job.file, *job.paths)))
    lines = [f"measured = {_call('files.load', place, _literals(job.choices.given()))}"]
    options = {}
    if settings.has_own_mesh:
        lines += _mesh(outcome)
        options["mesh"] = "mesh"
    for name, value in settings.call_options(outcome.measured).items():
        options[name] = repr(value) if settings.given(name) else f"measured.{name}"
    method_options = _literals(settings.method_options())
    if settings.model and ":" in settings.model:
        method_options["model"] = _call("plot.load", list(map(repr, settings.model.rsplit(":", 1))), {})
        imported.append("plot")
    options["method"] = _call(method, [], method_options)
    lines.append(f"result = {_call(function, ['measured.data'], options)}")
    imports = ["import numpy as np"] * ("mesh" in options) + [f"from triqs_anacont import {', '.join(imported)}"]
    return "\n".join([*imports, "", *lines])


def _mesh(outcome: Outcome) -> list[str]:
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
