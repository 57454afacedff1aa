"""A user's value as an error message shows it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

_LONGEST = 100
_FIRST_ITEMS = 8


def brief(value: object) -> str:
    """The repr if that is one short line, and otherwise the beginning of the value, or what sort of thing it is."""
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
    """Names to choose from, of which the first few are worth showing however many there are."""
    shown = [brief(name) for name in names[: 2 * _FIRST_ITEMS]]
    if rest := len(names) - len(shown):
        shown.append(f"and {rest} more")
    return f"[{', '.join(shown)}]"
