"""What there is to tell about a result: as plain data, as text and as HTML."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np

from .._base.errors import block_label
from .._base.types import Array, BlockPath
from .._data.channels import hermitian_part, trace
from .._data.functions import ImaginaryTime, Legendre, Matsubara, points_of
from .output import Output

METHODS = {"maxent": "MaxEnt", "pade": "Padé"}
_AXES = {Matsubara: "frequency", ImaginaryTime: "time", Legendre: "legendre"}
_COORDINATES = {Matsubara: "ωₙ", ImaginaryTime: "τ", Legendre: "l"}
_MOST_NAMED = 6
_LINES = {
    "alpha": "α",
    "blur": "blur",
    "chi2": "χ²/point",
    "noise": "noise",
    "norm": "norm",
    "elastic": "elastic",
    "static": "Σ(∞)",
    "Z": "Z",
}


def figures(output: Output) -> dict[str, Array]:
    """The numbers that describe each element, with the axes (batch, d, d)."""
    continuation = output.continuation
    found = continuation.figures | {"norm": continuation.weight(-np.inf, np.inf)}
    if output.kind == "sigma":
        found |= {"static": continuation.static, "Z": _quasiparticle_weight(output)}
    if output.kind == "chi":
        found |= {"elastic": continuation.elastic, "elastic_deviation": continuation.elastic_deviation}
    return found


def as_dict(output: Output) -> dict[str, Any]:
    data = output.data
    report: dict[str, Any] = {"kind": output.kind, "beta": data.beta, "statistic": data.statistic}
    report |= {name: output.shaped(value) for name, value in figures(output).items()}
    report |= output.continuation.details
    report |= {"axis": _AXES[type(data)], "points": points_of(data)}
    return report | {
        "data": data.values,
        "error": output.shaped(output.continuation.sigma),
        "fit": output.shaped(output.continuation.fit),
        "uncertainty": output.uncertainty,
        "warnings": list(output.warnings),
    }


def as_lines(output: Output) -> list[str]:
    numbers = {label: "  ".join(f"{x:<9.4g}" for x in values) for label, values in _diagonals(output).items()}
    return [f"{label:<10}{text}" for label, text in (numbers | _remarks(output)).items()]


def as_html(headline: str, outputs: dict[BlockPath, Output], warnings: list[str]) -> str:
    """A table with a row for each orbital of each block, and the warnings."""
    rows: list[dict[str, str]] = []
    for path, output in outputs.items():
        diagonals = _diagonals(output)
        size = len(diagonals["norm"])
        for orbital in range(size):
            row = {"block": block_text(path), "orbital": str(orbital) * (size > 1)}
            rows.append(
                row | {label: f"{values[orbital]:.4g}" for label, values in diagonals.items()} | _remarks(output)
            )
    columns = [
        label
        for label in ("block", "orbital", *_LINES.values(), "errors", "matrix", "left out")
        if any(row.get(label) for row in rows)
    ]
    head = "".join(f"<th>{label}</th>" for label in columns)
    body = "".join("<tr>" + "".join(f"<td>{_inert(row.get(c, ''))}</td>" for c in columns) + "</tr>" for row in rows)
    notes = "".join(f"<p><strong>Warning:</strong> {_inert(sentence)}</p>" for sentence in warnings)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    # These classes keep MathJax 2 and 3 from typesetting a name with dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{headline}</p>{table}{notes}</div>'


def block_text(path: BlockPath) -> str:
    return "/".join(block_text(name) if isinstance(name, tuple) else str(name) for name in path)


def merged_warnings(by_block: dict[BlockPath, list[str]]) -> list[str]:
    """Each sentence once, after the blocks that it concerns."""
    affected: dict[str, list[str]] = {}
    for path, sentences in by_block.items():
        for sentence in sentences:
            affected.setdefault(sentence, []).append(block_label(path))
    return [f"{', '.join(labels)}: {sentence}" if labels[0] else sentence for sentence, labels in affected.items()]


def _remarks(output: Output) -> dict[str, str]:
    """What the noise was found to be, how a matrix was solved, and which points were left out."""
    details = output.continuation.details
    remarks = {"errors": details["noise_model"]} | ({"matrix": details["matrix"]} if "matrix" in details else {})
    if left_out := details["left_out"]:
        name, points = _COORDINATES[type(output.data)], points_of(output.data)
        named = ", ".join(f"{index} ({name} = {points[index]:.4g})" for index in left_out[:_MOST_NAMED])
        remarks["left out"] = f"wild point{'s' * (len(left_out) > 1)} {named}" + ", ..." * (len(left_out) > _MOST_NAMED)
    return remarks


def _inert(text: str) -> str:
    return escape(text.encode(errors="backslashreplace").decode())


def _diagonals(output: Output) -> dict[str, Array]:
    """The diagonal of each figure, averaged over the batch."""
    found = figures(output)
    return {
        label: np.einsum("bii->bi", found[name]).real.mean(axis=0)
        for name, label in _LINES.items()
        # A self-energy that rises through ω = 0 has no quasiparticles.
        if name in found
        and (name != "Z" or (trace(found[name]) > 0).all())
        and (name != "elastic" or found[name].any())
    }


def _quasiparticle_weight(output: Output) -> Array:
    """(1 - ∂Re Σ/∂ω)⁻¹, with the slope taken over |ω| < πT/2, since the data resolve no finer."""
    step = np.pi / output.data.beta / 2
    retarded, _ = output.continuation.evaluate(np.array([-step, step]))
    slope = (retarded[1] - retarded[0]) / (2 * step)
    return np.linalg.pinv(np.eye(slope.shape[-1]) - hermitian_part(slope)).real
