"""A bar or a callback tells the user how far a call has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any

from ..._base.errors import InputError, brief

PATIENCE = 1.0
"""After this many seconds of work a bar appears unasked."""


class Progress:
    """The `choice` is True, False, a function, or None for a bar on long work that someone watches."""

    def __init__(self, choice: bool | Callable[[int, int], object] | None, speaks: bool, what: tuple[str, str]) -> None:
        """`what` names the work and its unit."""
        if not (choice is None or isinstance(choice, bool) or callable(choice)):
            raise InputError(f"progress must be True, False, None or a function of (done, total), not {brief(choice)}")
        self._callback = choice if callable(choice) else None
        wanted = speaks and (choice is True or (choice is None and _is_watched()))
        self._bar_due = time.monotonic() + (0 if choice else PATIENCE) if wanted else float("inf")
        self._bar: Any = None
        self._what = what

    def show(self, done: int, total: int) -> None:
        if self._callback is not None:
            self._callback(done, total)
        if self._bar is None and time.monotonic() >= self._bar_due:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=total, initial=done, desc=self._what[0], unit=self._what[1], leave=False)
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        """End the bar for good."""
        self._bar_due = float("inf")
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
