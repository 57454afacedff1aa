"""Save figures as files, and keep users' text in them plain."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.legend import Legend

from .atomic import replacing
from .destination import Destination

_DOTS_PER_INCH = 130
OVERVIEW_SIZE = (12, 7)


class UnsizedFigure(Figure):
    """This figure takes the size that suits what is drawn on it, and needs neither a display nor pyplot."""


def save_picture(figure: Figure, file: Destination, metadata: dict[str, str] | None = None) -> None:
    """Write the whole picture or nothing."""
    with replacing(file) as temporary:
        figure.savefig(temporary, format=file.ending[1:], dpi=_DOTS_PER_INCH, metadata=metadata)


def plain(text: str) -> str:
    """Escape text, so that matplotlib neither sets it as mathematics nor hides it for a leading underscore."""
    printable = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + printable.replace("$", r"\$")


def as_plain_text(legend: Legend) -> Legend:
    for text in legend.get_texts():
        text.set_usetex(False)
    return legend
