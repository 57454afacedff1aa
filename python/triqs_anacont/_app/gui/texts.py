"""What the window says about the object and the result that it shows."""

from __future__ import annotations

from ..._io.source import Item, Measurement
from ..jobs.settings import KIND_NAMES
from . import scripts
from .lattice import Summed
from .steps import Outcome
from .stored import Stored, is_stored

Shown = Summed | Outcome | Stored | Measurement | None


def described(item: Item) -> str:
    # The list of objects cuts a long path off at its end, which tells most.
    name = f"{item.path.rpartition('/')[2]}\n" * ("/" in item.path)
    if item.problem:
        return f"{name}on the real axis already" * is_stored(item)
    kind = KIND_NAMES[item.kind] if item.kind else "kind unknown"
    return f"{name}{kind}, {item.target}\n{item.mesh}, {item.points} points, β = {item.beta:g}"


def warnings_of(shown: Shown) -> list[str]:
    if isinstance(shown, Summed):
        return [*shown.spectrum.warnings, *shown.plan.warnings, *warnings_of(shown.request.shown)]
    if isinstance(shown, Outcome):
        return [*shown.measured.warnings, *shown.result.warnings]
    return [] if shown is None else list((shown.result if isinstance(shown, Stored) else shown).warnings)


def pages_of(shown: Shown) -> dict[str, str]:
    """The report and the scripts, by the titles of their pages."""
    if isinstance(shown, Summed):
        texts = shown.report, scripts.lattice_script(shown), scripts.lattice_commands(shown)
    elif isinstance(shown, Stored):
        texts = shown.report(), f"{scripts.stored_script(shown)}\nplot.overview(result)", scripts.stored_command(shown)
    elif isinstance(shown, Outcome):
        report = "\n".join([*shown.measured.notes, str(shown.result)])
        texts = report, scripts.python_script(shown), scripts.command_line(shown.plan.job)
    else:
        texts = "\n".join([] if shown is None else shown.notes), "", ""
    return dict(zip(("Report", "Python", "Command"), texts, strict=True))
