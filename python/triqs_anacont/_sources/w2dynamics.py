"""The output of w2dynamics as a source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from .._base.errors import InputError, located
from .._data.functions import Matsubara
from ..archive import _w2dynamics
from ..archive._catalog import abridged, plain_path
from ..archive._files import reading
from .archives import TriqsArchive
from .moments import confirmed_moments
from .source import Item, Measurement

_RESULTS = "anacont"
_RESULT_NAMES = {"siw": "Sigma_w", "giw": "G_w", "gtau": "G_w", "glocnew": "Glocnew_w", "glocold": "Glocold_w"}


class W2dynamicsFile(TriqsArchive):
    """It is a TRIQS archive too, once results have been added to it."""

    FORMAT = "a w2dynamics file"
    CHOICES = ("iteration", "atom", "orbital", "spin")

    def items(self) -> list[Item]:
        with reading(self.file) as root:
            names = _w2dynamics.iterations(root)
            if self.choices.iteration is not None:
                names = [_w2dynamics.iteration_named(root, self.choices.iteration)]
            paths = [path for name in names for path in _w2dynamics.paths(root, name) if self._is_chosen_atom(path)]
            own = [self._own_item(root, path) for path in paths]
        return own + super().items()

    def select(self, paths: Sequence[str]) -> list[Item]:
        """A bare name such as `siw` stands for that quantity of each chosen atom; no path for `siw` and `giw`."""
        chosen = []
        with reading(self.file) as root:
            for path in map(plain_path, paths or [""]):
                if _w2dynamics.is_quantity(path):
                    if self.choices.iteration is not None or self.choices.atom is not None:
                        raise InputError(f"{path} names its iteration and atom; leave out --iteration and --atom")
                    chosen.append(self._own_item(root, path.removesuffix("-full")))
                    continue
                names = [path.removesuffix("-full")] if path else ["siw", "giw"]
                held = list(_w2dynamics.paths(root, _w2dynamics.iteration_named(root, self.choices.iteration)))
                found = [each for each in held if _name(each) in names and self._is_chosen_atom(each)]
                if not found:
                    raise InputError(f"{self.file} has no such function or atom; try {abridged(held)}")
                chosen += [self._own_item(root, each) for each in found]
        return chosen

    def _read(self, item: Item) -> Measurement:
        with reading(self.file) as root, located(item.path):
            blocks = _w2dynamics.read_blocks(root, item.path, self.choices.orbital, self.choices.spin)
            covariance = _w2dynamics.read_covariances(root, item.path, blocks)
        errors = {name: block.error for name, block in blocks.items()}
        moments: dict[str, list[Any]] = {}
        notes = []
        for name, block in blocks.items():
            moments[name] = []
            if block.moments is not None and isinstance(block.data, Matsubara):
                moments[name] = confirmed_moments(block.data, block.error, block.moments)
        for order, symbol in enumerate(("Σ(∞)", "Σ₁")):
            if unused := [name for name, known in moments.items() if len(known) > order and known[order] is None]:
                notes.append(f"The data do not confirm the stored {symbol} of {', '.join(unused)}, so it is fitted")
        if covariance is not None:
            notes.insert(0, f"The file has a covariance, {_name(item.path)}-cov")
        elif any(error is not None for error in errors.values()):
            notes.insert(0, "The file has error bars")
        data = {name: block.data for name, block in blocks.items()}
        return Measurement(data, item.kind, errors, moments if any(moments.values()) else None, notes, covariance)

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        for name in ("giw", "gtau") if _name(item.path) == "siw" else ():
            path = f"{item.path.rpartition('/')[0]}/{name}"
            with suppress(InputError):
                with reading(self.file) as root:
                    blocks = _w2dynamics.read_blocks(root, path, self.choices.orbital, self.choices.spin)
                yield path, {block: stored.data for block, stored in blocks.items()}

    def result_path(self, item: Item, method: str) -> str:
        # In a group of their own, since w2dynamics takes whatever lies in an iteration for one of its quantities.
        return f"{_RESULTS}/{item.path.rpartition('/')[0]}/{_RESULT_NAMES[_name(item.path)]}"

    def _is_chosen_atom(self, path: str) -> bool:
        return self.choices.atom is None or f"/ineq-{self.choices.atom:03}/" in path

    def _own_item(self, root: Any, path: str) -> Item:
        try:
            blocks = _w2dynamics.read_blocks(root, path, self.choices.orbital, self.choices.spin)
        except InputError as error:
            return Item(path, problem=str(error))
        kind = self.choices.kind or ("sigma" if _name(path) == "siw" else "gf")
        return Item.of(path, {name: block.data for name, block in blocks.items()}, kind)


def _name(path: str) -> str:
    return path.rpartition("/")[2]
