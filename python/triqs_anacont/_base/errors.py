"""The package's exception and warning."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The data, a file or an option cannot be used; the message names the cause."""


class ContinuationWarning(UserWarning):
    """A reason not to trust a result."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` (a block, a path, or nothing) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}: {error}") from None


def block_label(path: tuple[object, ...]) -> str:
    return "block " + "/".join(map(repr, path)) if path else ""


def rounded(number: float) -> str:
    """To two digits, without an exponent where none is needed."""
    return f"{float(f'{number:.2g}'):g}"


def flag(name: str) -> str:
    """An option as the command line spells it."""
    return "--" + name.replace("_", "-")
