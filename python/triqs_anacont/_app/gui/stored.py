"""Results that are in an archive already."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import plot
from ..._base.errors import InputError, block_label
from ..._base.types import Kind
from ..._io.hdf5.catalog import entries
from ..._io.hdf5.stored import StoredResult, origin_of
from ..._io.hdf5.triqs import TriqsArchive
from ..._io.naming import file_kind
from ..._io.source import REAL_FREQUENCY, Item, Source
from ..._results.report import LABELS, METHODS, merged_warnings
from ..jobs.job import Job


@dataclass(frozen=True, eq=False)
class Stored:
    job: Job
    item: Item
    result: StoredResult
    origin: tuple[str, str] | None
    """The file and the path that it was continued from."""

    @property
    def kind(self) -> Kind | None:
        named = next(filter(None, map(file_kind, reversed(self.item.path.split("/")))), None)
        return next((report["kind"] for report in self.result.reports.values() if "kind" in report), named)

    @property
    def method(self) -> str | None:
        """None without the report of a continuation."""
        report = next(iter(self.result.reports.values()), {})
        return None if "lattice" in report else report.get("method", {}).get("method")

    @property
    def warnings(self) -> list[str]:
        return merged_warnings({path: report.get("warnings", []) for path, report in self.result.reports.items()})

    def report(self) -> str:
        omega = next(iter(self.result.functions.values())).omega
        lines = [] if self.origin is None else ["Continued from {1} in {0}".format(*self.origin)]
        maker = METHODS.get(self.method or "", "A function")
        lines.append(f"{maker} on {len(omega)} frequencies from {omega[0]:.4g} to {omega[-1]:.4g}")
        for path, report in self.result.reports.items():
            figures = [f"  {label:<10}{_by_orbital(report, name)}" for name, label in LABELS.items() if name in report]
            lines += [block_label(path)] * bool(path and figures) + figures
        return "\n".join(lines)


def is_stored(item: Item) -> bool:
    return REAL_FREQUENCY in item.mesh


def unlisted_results(source: Source, listed: list[Item]) -> list[Item]:
    """Those that `run --in-place` added to the file of a program that does not write TRIQS's format itself."""
    if source.is_archive and not isinstance(source, TriqsArchive):
        with suppress(InputError):
            paths = {item.path for item in listed}
            return [item for item in entries(source.file) if is_stored(item) and item.path not in paths]
    return []


def read(job: Job, item: Item) -> Stored:
    return Stored(job, item, plot.load(job.file, item.path), origin_of(job.file, item.path))


def _by_orbital(report: dict[str, Any], name: str) -> str:
    """As in a printed report: the diagonal, averaged over k."""
    values, deviations = (_diagonal(report.get(key, 0 * report[name])) for key in (name, f"{name}_deviation"))
    texts = [
        f"{value:.4g}" + f" ± {error:.2g}" * bool(error > 0) for value, error in zip(values, deviations, strict=True)
    ]
    if name == "Z":
        exists = np.reshape(report.get("quasiparticle", np.ones(len(texts))), (-1, len(texts)))
        texts = [text if exists[:, orbital].any() else "none" for orbital, text in enumerate(texts)]
    return "  ".join(text.ljust(9) for text in texts).rstrip()


def _diagonal(figure: Any) -> Any:
    size = np.shape(figure)[-1] if np.ndim(figure) > 1 else 1
    return np.einsum("kii->ki", np.reshape(figure, (-1, size, size))).real.mean(axis=0)
