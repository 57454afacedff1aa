"""The report of a result, as text and as HTML."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from hashlib import blake2b
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import block_label
from .._base.types import Array, BlockPath
from .._data.axes import FrequencyAxis, LegendreAxis, TimeAxis
from .._data.channels import diagonals
from .._data.from_file import facts_of
from .function import RealFunction
from .output import Output

LACKS_DATA = "was stored without its data, so it is known only on its mesh"
LACKS_INPUTS = (
    "was stored by an earlier version, without any covariance, moments, G or default model. Its weights' deviations, "
    "bounds and samples come from its data alone"
)
METHODS = {"maxent": "MaxEnt", "pade": "Padé"}
_MOST_NAMED = 6
_NARROWEST_COLUMN, _MOST_DECIMALS = 9, 6
_MOST_WITH_DEVIATIONS = 64
"""Deviations cost a tenth of the continuation, so a print of more k points than this leaves them out."""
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
_GAP = "gap", "gap_deviation", "gap_below", "gap_above"
_VARIABLES = {axis.name: axis.variable for axis in (FrequencyAxis, TimeAxis, LegendreAxis)}
_WORDS = {
    "Z": {"nan": "none"},
    "A0": {"nan": "pole"},
    "im_sigma0": {"nan": "pole"},
    "gap": {"nan": "the data cannot tell", "0.0": "none", "-inf": "empty band", "inf": "full band"},
}
"""These values of a figure are printed as words."""
Cells = dict[str, list[str]]


class Quantity(NamedTuple):
    value: float
    deviation: float = 0.0

    @property
    def has_deviation(self) -> bool:
        return _FINEST * abs(self.value) < self.deviation < np.inf


def figures_in(function: RealFunction) -> dict[str, Any]:
    """Give the entries of the report from which `figures_of` takes the figures."""
    names = *LABELS, "gap", "gap_below", "gap_above", "pole", "quasiparticle"
    return {name: value for name, value in function.report.items() if name.removesuffix("_deviation") in names}


def figures_of(function: RealFunction, summary: dict[str, Any]) -> dict[str, list[Quantity]]:
    """Give each figure of each orbital for all k together. It is NaN where it means nothing."""
    shape, figures = function.shape[:2], {}
    void = dict.fromkeys(("A0", "im_sigma0"), summary.get("pole", False) * (shape[0] == 1))
    void["Z"] = np.logical_not(summary.get("quasiparticle", True))
    for name in filter(summary.__contains__, LABELS):
        pair = summary[name], summary.get(f"{name}_deviation", np.zeros(function.shape))
        values, deviations = (diagonals(function.matrices(each)[0]).T for each in pair)
        figures[name] = list(map(_mean, values, deviations, ~np.resize(void.get(name, False), shape).astype(bool).T))
    if summary.keys() >= set(_GAP):
        figures["gap"] = list(map(_common_gap, *(np.reshape(summary[name], shape).T for name in _GAP)))
    return figures


def _mean(values: Array, deviations: Array, known: Array) -> Quantity:
    """The errors of the k points are mostly shared, so they average too."""
    return Quantity(values[known].mean(), deviations[known].mean()) if known.any() else Quantity(np.nan)


def _common_gap(widths: Array, deviations: Array, below: Array, above: Array) -> Quantity:
    """The gap may be indirect, and one metallic k closes it. It is -∞ for an empty band, and ∞ for a full one."""
    if (widths == 0).any() or np.isnan(widths).any():
        return Quantity(0.0 if (widths == 0).any() else np.nan)
    width = -np.inf if np.isinf(below.max()) else above.min() - below.max()
    return Quantity(width, deviations[[below.argmax(), above.argmin()]].mean())


def distinct_blocks(
    functions: dict[BlockPath, RealFunction],
) -> Iterator[tuple[list[BlockPath], Cells, dict[str, str]]]:
    """Give the paths of each set of equal blocks, a text for each figure and orbital, and the remarks."""
    groups: dict[Hashable, list[BlockPath]] = {}
    for path, function in functions.items():
        groups.setdefault((function.shape, blake2b(function.retarded.tobytes()).digest()), []).append(path)
    for paths in groups.values():
        function = functions[paths[0]]
        summary = function.summary(function.shape[0] <= _MOST_WITH_DEVIATIONS)
        yield paths, _cells(figures_of(function, summary), function.kind), _remarks(summary)


def as_lines(functions: dict[BlockPath, RealFunction]) -> Iterator[str]:
    """Give a line for each figure of each block, with a column for each orbital."""
    for paths, cells, remarks in distinct_blocks(functions):
        width = max([_NARROWEST_COLUMN, *(len(text) for texts in cells.values() for text in texts)])
        numbers = {label: "  ".join(text.ljust(width) for text in texts) for label, texts in cells.items()}
        if cells and paths[0]:
            yield " = ".join(map(block_label, paths))
        yield from (f"  {label:<10}{text}".rstrip() for label, text in (numbers | remarks).items())


def as_html(headline: str, functions: dict[BlockPath, RealFunction], warnings: list[str]) -> str:
    """Make a table with a row for each orbital of each block, and the warnings."""
    rows: list[dict[str, str]] = []
    for paths, cells, remarks in distinct_blocks(functions):
        size = len(cells.get("norm", ()))
        for orbital in range(size):
            row = {"block": " = ".join(map(block_text, paths)), "orbital": str(orbital) * (size > 1)}
            rows.append(row | {label: texts[orbital] for label, texts in cells.items()} | remarks)
    columns = [
        label
        for label in ("block", "orbital", *LABELS.values(), "constant", "gap", "errors", "matrix", "left out", "mesh")
        if any(row.get(label) for row in rows)
    ]
    head = "".join(f"<th>{label}</th>" for label in columns)
    body = "".join("<tr>" + "".join(f"<td>{_inert(row.get(c, ''))}</td>" for c in columns) + "</tr>" for row in rows)
    notes = "".join(f"<p>{_inert(sentence)}</p>" for sentence in taken_from_file(functions))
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


def taken_from_file(functions: dict[BlockPath, RealFunction]) -> list[str]:
    """Say what the result has taken from the input's file, and for which blocks, or what its own file lacks."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for path, function in functions.items():
        for parts in _used(function) if isinstance(function, Output) else ():
            concerned.setdefault(parts, []).append(block_text(path))
    if not (first := next(iter(functions.values()))).inputs:
        return [f"It {LACKS_INPUTS if 'data' in first.report else LACKS_DATA}"]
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


def _remarks(summary: dict[str, Any]) -> dict[str, str]:
    """Name the noise model, the treatment of a matrix, the points left out, and what the mesh crops."""
    labels = {"noise_model": "errors", "matrix": "matrix"}
    remarks = {label: summary[name] for name, label in labels.items() if name in summary}
    if left_out := summary.get("left_out"):
        name, points = _VARIABLES[summary["axis"]], summary["points"]
        named = ", ".join(f"{index} ({name} = {points[index]:.4g})" for index in left_out[:_MOST_NAMED])
        remarks["left out"] = f"point{'s' * (len(left_out) > 1)} {named}" + ", ..." * (len(left_out) > _MOST_NAMED)
    if (share := summary.get("weight_on_mesh", 1)) < _NEARLY_ALL:
        # Rounded down, so that it never reads 95%.
        remarks["mesh"] = f"holds {int(100 * share)}% of the weight"
    return remarks


def _inert(text: str) -> str:
    return escape(text.encode(errors="backslashreplace").decode())


def _cells(figures: dict[str, list[Quantity]], kind: str | None) -> Cells:
    cells = {}
    for name, own in figures.items():
        values = np.array(own)[:, 0]
        if not ((name == "Z" and np.isnan(values).all()) or (name == "elastic" and not values.any())):
            label = "constant" if name == "static" and kind != "sigma" else LABELS.get(name, name)
            cells[label] = [_WORDS.get(name, {}).get(str(float(each.value))) or measured(*each) for each in own]
    return cells


def measured(value: float, deviation: float) -> str:
    """Print two digits of the deviation, and the value to the same decimal place."""
    if not Quantity(value, deviation).has_deviation:
        return f"{value + 0.0:.4g}"
    decimals = 1 - int(np.floor(np.log10(deviation)))
    if not 0 <= decimals <= _MOST_DECIMALS:
        return f"{value + 0.0:.4g} ± {deviation:.2g}"
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {deviation:.{decimals}f}"
