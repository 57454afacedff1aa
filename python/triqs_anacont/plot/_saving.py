"""Where a finished figure goes."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from .._base.errors import InputError
from ..archive._files import replacing

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def save(figure: Figure, file: str) -> None:
    """Write the whole picture or nothing."""
    ending = Path(file).suffix[1:].lower()
    if ending not in _FORMATS:
        raise InputError(f"the name of the picture, {file!r}, must end in one of .{', .'.join(_FORMATS)}")
    with replacing(file) as temporary:
        figure.savefig(temporary, format=ending, dpi=130)


def has_display() -> bool:
    """Whether pyplot can open a window."""
    from matplotlib import pyplot

    try:
        probe = pyplot.figure()
    except ImportError:
        return False
    pyplot.close(probe)
    return probe.canvas.required_interactive_framework is not None
