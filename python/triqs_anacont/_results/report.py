"""The report of a result, as text and as HTML."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

import numpy as np

from .._base.errors import block_label
from .._base.types import Array, BlockPath
from .._data.channels import diagonals
from .._data.from_file import facts_of
from .._data.functions import points_of, thermal_energy
from .._data.samples import axis_type
from .function import RealFunction
from .gap import Gap, common_gap
from .output import Output

METHODS = {"maxent": "MaxEnt", "pade": "Padé"}
_MOST_NAMED = 6
_NARROWEST_COLUMN, _MOST_DECIMALS = 9, 6
_MOST_WITH_DEVIATIONS = 64
"""Deviations cost a tenth of the continuation, so a print of more k points than this leaves them out."""
_POLE, _FAINT_POLE = 2, 0.01
"""A peak at ω = 0 that is so many times higher than at ±πT/2 is not resolved, and its height is arbitrary. Below that
share of the weight it may be a wiggle in a gap."""
_FINEST = 1e-9
"""A smaller share of a value is rounding, or the spread of a lone approximant, and no deviation to print."""
_NEARLY_ALL = 0.95
"""The report tells of a mesh that holds less than this share of the weight."""
LABELS = {
    "alpha": "α",
    "blur": "blur",
    "chi2": "χ²/point",
    "noise": "noise",
    "norm": "norm",
    "elastic": "elastic",
    "static": "Σ(∞)",
    "Z": "Z",
    "Z_matsubara": "Z(iω₀)",
    "im_sigma0": "Im Σ(0)",
    "A0": "A(0)",
}


def as_lines(function: RealFunction) -> list[str]:
    """Give a line for each figure, with a column for each orbital."""
    if not (cells := _cells(function) if isinstance(function, Output) else _stored_cells(function)):
        return []
    width = max(_NARROWEST_COLUMN, *(len(text) for texts in cells.values() for text in texts))
    numbers = {label: "  ".join(text.ljust(width) for text in texts) for label, texts in cells.items()}
    remarks = _remarks(function) if isinstance(function, Output) else {}
    return [f"{label:<10}{text}" for label, text in (numbers | remarks).items()]


def as_html(headline: str, outputs: dict[BlockPath, Output], warnings: list[str]) -> str:
    """Make a table with a row for each orbital of each block, and the warnings."""
    rows: list[dict[str, str]] = []
    for path, output in outputs.items():
        cells = _cells(output)
        size = len(cells["norm"])
        for orbital in range(size):
            row = {"block": block_text(path), "orbital": str(orbital) * (size > 1)}
            rows.append(row | {label: texts[orbital] for label, texts in cells.items()} | _remarks(output))
    columns = [
        label
        for label in ("block", "orbital", *LABELS.values(), "constant", "gap", "errors", "matrix", "left out", "mesh")
        if any(row.get(label) for row in rows)
    ]
    head = "".join(f"<th>{label}</th>" for label in columns)
    body = "".join("<tr>" + "".join(f"<td>{_inert(row.get(c, ''))}</td>" for c in columns) + "</tr>" for row in rows)
    notes = "".join(f"<p>{_inert(sentence)}</p>" for sentence in taken_from_file(outputs))
    notes += "".join(f"<p><strong>Warning:</strong> {_inert(sentence)}</p>" for sentence in warnings)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    # These classes keep MathJax 2 and 3 from typesetting a name with dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{headline}</p>{table}{notes}</div>'


def block_text(path: BlockPath) -> str:
    return "/".join(block_text(name) if isinstance(name, tuple) else str(name) for name in path)


def merged_warnings(by_block: dict[BlockPath, list[str]]) -> list[str]:
    """Give each sentence once, after the blocks that it concerns."""
    affected: dict[str, list[str]] = {}
    for path, sentences in by_block.items():
        for sentence in sentences:
            affected.setdefault(sentence, []).append(block_label(path))
    return [f"{', '.join(labels)}: {sentence}" if labels[0] else sentence for sentence, labels in affected.items()]


def taken_from_file(outputs: dict[BlockPath, Output]) -> list[str]:
    """Say what the result has taken from the input's file, and for which blocks."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for path, output in outputs.items():
        for parts in _used(output):
            concerned.setdefault(parts, []).append(block_text(path))
    return [f"{what}{' of ' * any(names)}{', '.join(names)} {where}" for (what, where), names in concerned.items()]


def _used(output: Output) -> Iterator[tuple[str, str]]:
    if (facts := facts_of(output.data)) is None:
        return
    for name, what in (("error", "error bars"), ("covariance", "covariance")):
        if name in facts.options:
            yield f"Took the {what}", "from the input"
    if "green" in facts.options and any(group.through_dyson for group in output.continuation.noise_groups):
        yield "Traced the noise", f"to {facts.places['green']}, through Dyson's equation"
    moments = zip(("Σ(∞)", "Σ₁"), facts.options.get("moments", ()), strict=False)
    if imposed := [symbol for symbol, moment in moments if moment is not None]:
        yield f"Imposed {' and '.join(imposed)}", f"from {facts.places['moments']}"


def _remarks(output: Output) -> dict[str, str]:
    """Name the noise model, the treatment of a matrix, the points left out, and what the mesh crops."""
    details = output.continuation.details
    remarks = {"errors": details["noise_model"]} | ({"matrix": details["matrix"]} if "matrix" in details else {})
    if left_out := details["left_out"]:
        name, points = axis_type(output.data).variable, points_of(output.data)
        named = ", ".join(f"{index} ({name} = {points[index]:.4g})" for index in left_out[:_MOST_NAMED])
        remarks["left out"] = f"point{'s' * (len(left_out) > 1)} {named}" + ", ..." * (len(left_out) > _MOST_NAMED)
    if (share := output.weight_on_mesh) < _NEARLY_ALL:
        # Rounded down, so that it never reads 95%.
        remarks["mesh"] = f"holds {int(100 * share)}% of the weight"
    return remarks


def _inert(text: str) -> str:
    return escape(text.encode(errors="backslashreplace").decode())


def _cells(output: Output) -> dict[str, list[str]]:
    """Give a text for each label and orbital."""
    is_small = len(output.continuation.static) <= _MOST_WITH_DEVIATIONS
    found, errors = output.figures(), output.deviations() if is_small else {}
    cells = {}
    for name in filter(found.__contains__, LABELS):
        values = diagonals(found[name])
        spreads = diagonals(errors[name]) if name in errors else np.zeros(values.shape)
        shown, otherwise = _shown(output, name, values)
        if shown.any() or otherwise == "pole":
            cells[_label(name, output.kind)] = _means(values, spreads, shown, otherwise)
    if output.kind == "gf" and is_small and not output.signed:
        cells["gap"] = [_gap_text(common_gap(list(orbital))) for orbital in zip(*output.gaps, strict=True)]
    return cells


def _stored_cells(function: RealFunction) -> dict[str, list[str]]:
    report, cells = function.report, {}
    for name in filter(report.__contains__, LABELS):
        values = diagonals(function.matrices(report[name])[0])
        spreads = diagonals(function.matrices(report.get(f"{name}_deviation", np.zeros(function.shape)))[0])
        shown = report.get("quasiparticle", True) if name == "Z" else True
        cells[_label(name, function.kind)] = _means(
            values, spreads, np.resize(shown, values.shape).astype(bool), "none"
        )
    return cells


def _label(name: str, kind: str | None) -> str:
    return "constant" if name == "static" and kind != "sigma" else LABELS[name]


def _means(values: Array, deviations: Array, shown: Array, otherwise: str) -> list[str]:
    """Average each orbital's figure over k. The errors of the k points are mostly shared, so they average too."""
    return [
        measured(value[own].mean(), deviation[own].mean()) if own.any() else otherwise
        for value, deviation, own in zip(values.T, deviations.T, shown.T, strict=True)
    ]


def _shown(output: Output, name: str, values: Array) -> tuple[Array, str]:
    """Tell which of the (batch, d) values of a figure mean something, and give the word for the others."""
    if name == "Z":
        return output.quasiparticles.exist, "none"
    if name in ("im_sigma0", "A0") and len(values) == 1 and not output.signed:
        left, centre, right = diagonals(output.about_zero)
        norm = output.continuation.weight(-np.inf, np.inf)
        is_tall = centre * thermal_energy(output.data) > _FAINT_POLE * diagonals(norm)
        return ~(is_tall & (centre > _POLE * np.maximum(left, right))), "pole"
    return np.full(values.shape, name != "elastic" or values.any()), "none"


def measured(value: float, deviation: float) -> str:
    """Print two digits of the deviation, and the value to the same decimal place."""
    if not deviation > _FINEST * abs(value):
        return f"{value + 0.0:.4g}"
    decimals = 1 - int(np.floor(np.log10(deviation)))
    if not 0 <= decimals <= _MOST_DECIMALS:
        return f"{value + 0.0:.4g} ± {deviation:.2g}"
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {deviation:.{decimals}f}"


def _gap_text(gap: Gap) -> str:
    if np.isnan(gap.width):
        return "the data cannot tell"
    if np.isinf(gap.width):
        return "empty band" if np.isinf(gap.below) else "full band"
    return measured(gap.width, gap.deviation) if gap.width else "none"
