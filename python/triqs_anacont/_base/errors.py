"""This module defines the package's exceptions and its warning, and words the values that they mention."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

_LONGEST = 100
_FIRST_ITEMS = 8


class InputError(ValueError):
    """The data, a file or an option cannot be used; the message names the cause.

    Examples
    --------
    >>> from triqs_anacont import InputError, Matsubara
    >>> try:
    ...     Matsubara([-1j, -0.3j], beta=-10)
    ... except InputError as error:
    ...     print(error)
    beta must be a positive number, not -10
    """


@dataclass(frozen=True)
class Option:
    """A message mentions this option, perhaps with a value. It prints as a Python keyword."""

    name: str
    value: str | float | None = None
    aside: bool = False
    """An aside only translates the Python before it. A front end puts it in brackets, and Python leaves it out."""

    def __str__(self) -> str:
        return f"`{self.name}`" if self.value is None else f"`{self.name}={self.value!r}`"


class OptionError(InputError):
    """An option is missing or does not fit. The arguments are the pieces of the message: strings and Options."""

    def __str__(self) -> str:
        return "".join(str(part) for part in self.args if isinstance(part, str) or not part.aside)


class UnsupportedError(InputError):
    """The data are sound, but of a sort that cannot be continued. The arguments are the cause and what is accepted."""

    def __str__(self) -> str:
        return "{}; accepted are {}".format(*self.args)


class UnsupportedMeshError(UnsupportedError):
    """The cause is the mesh."""


class ContinuationWarning(UserWarning):
    """This warning gives a reason not to trust a result.

    Examples
    --------
    To stop a script at the first doubtful result:

    >>> import warnings
    >>> from triqs_anacont import ContinuationWarning
    >>> warnings.simplefilter("error", ContinuationWarning)
    """


def worded(error: BaseException, spell: Callable[[Option], str]) -> str:
    """Return the message for the users of a front end, which has its own way to `spell` an option."""
    if not isinstance(error, OptionError):
        return str(error) or "out of memory"
    return "".join(p if isinstance(p, str) else f" ({spell(p)})" if p.aside else spell(p) for p in error.args)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` (a block, a path, or nothing) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        if isinstance(error, OptionError):
            raise OptionError(f"{place}: ", *error.args) from None
        cause, *details = error.args or [""]
        raise type(error)(f"{place}: {cause}", *details) from None


def block_label(path: tuple[object, ...]) -> str:
    return "block " + "/".join(map(repr, path)) if path else ""


def rounded(number: float) -> str:
    """Write the number to two digits, without an exponent where none is needed."""
    return f"{float(f'{number:.2g}'):g}"


def brief(value: object) -> str:
    """Show a value by its repr if that is one short line, and otherwise by its beginning or its type and size."""
    if isinstance(value, str | bytes):
        return repr(value[:_LONGEST]) + "..." * (len(value) > _LONGEST)
    sort = type(value).__name__
    if isinstance(value, list | tuple | set | Mapping):
        whole = f"a {sort} of {len(value)} item{'s' * (len(value) != 1)}"
        if len(value) > _LONGEST:
            return whole
    elif isinstance(shape := getattr(value, "shape", None), tuple) and shape:
        whole = f"an array of the shape {shape}"
        # NumPy's repr of a long array leaves out the middle, and may be short all the same.
        if getattr(value, "size", 0) > _FIRST_ITEMS:
            return whole
    else:
        whole = f"an object of the type {sort}"
    text = repr(value)
    return text if len(text) <= _LONGEST and text.isprintable() else whole


def brief_list(names: Sequence[object]) -> str:
    """Show the first few names to choose from, and count the rest."""
    shown = [brief(name) for name in names[: 2 * _FIRST_ITEMS]]
    if rest := len(names) - len(shown):
        shown.append(f"and {rest} more")
    return f"[{', '.join(shown)}]"
