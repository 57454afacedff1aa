"""TRIQS archives as sources, and those of solid_dmft among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from .._base.errors import InputError
from ..archive import _solid_dmft, read
from ..archive._catalog import Entry, abridged, entries, entry, sorted_keys
from ..archive._files import reading
from . import naming
from .dyson_partner import likely_partners
from .source import Item, Measurement, Source, describe_target


class TriqsArchive(Source):
    FORMAT = "a TRIQS archive"

    def items(self) -> list[Item]:
        return [self._item(each) for each in entries(self.file)]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths:
            return [self._item(entry(self.file, path)) for path in paths]
        found = self.items()
        usable = [item for item in found if not item.problem]
        if len(usable) > 1:
            names = abridged([item.path for item in usable])
            raise InputError(f"{self.file} holds {len(usable)} objects that can be continued; name one: {names}")
        if not usable:
            reason = f"{found[0].path}: {found[0].problem}" if found else "it holds no TRIQS Green's function"
            raise InputError(f"nothing in {self.file} can be continued ({reason})")
        return usable

    def _read(self, item: Item) -> Measurement:
        return Measurement(read(self.file, item.path), item.kind)

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        owner = entry(self.file, item.path).owner
        group, slash, name = owner.rpartition("/")
        with reading(self.file) as root:
            siblings = sorted_keys(root[group or "/"])
        for partner in likely_partners(name, siblings):
            path = group + slash + partner + item.path.removeprefix(owner)
            with suppress(InputError):
                yield path, read(self.file, path)

    def result_path(self, item: Item, method: str) -> str:
        return naming.result_path(entry(self.file, item.path))

    def _item(self, found: Entry) -> Item:
        if not found.headers:
            return Item(found.path, found.axis, problem=found.problem)
        first = next(iter(found.headers.values()))
        target = describe_target({name: header.target_shape for name, header in found.headers.items()})
        kind = self.choices.kind or naming.infer_kind(found)
        points = first.size + first.first_index
        return Item(found.path, found.axis, first.beta, points, target, kind, found.problem, first.momenta)


class SolidDmftArchive(TriqsArchive):
    FORMAT = "a solid_dmft archive"
    CHOICES = ("iteration",)
    # Band plotting hands all impurities to one SumkDFT.
    needs_common_mesh = True

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths and self.choices.iteration is not None:
            raise InputError("give either --iteration or paths, which name their iteration themselves")
        with reading(self.file) as root:
            chosen = paths or _solid_dmft.self_energy_paths(root, self.choices.iteration)
        return super().select(chosen)

    def result_path(self, item: Item, method: str) -> str:
        return _solid_dmft.continued_path(item.path, method) or super().result_path(item, method)

    def remarks(self, item: Item, method: str) -> list[str]:
        maxent, pade = (_solid_dmft.continued_path(item.path, name) for name in ("maxent", "pade"))
        with reading(self.file) as root:
            if maxent is None or (pade if method == "maxent" else maxent) not in root:
                return []
        return [f"solid_dmft's band plotting will read {maxent}, and not {pade}"]
