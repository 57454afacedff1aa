"""Long steps learn here that their work is no longer wanted."""

from __future__ import annotations

import threading
from collections.abc import Callable

_current = threading.local()


def watch(pulse: Callable[[], None] | None) -> None:
    """From now on, `checkpoint` calls this in the calling thread."""
    _current.pulse = pulse


def checkpoint() -> None:
    """Raise if the call has failed or was interrupted. Long steps do this now and then."""
    if (pulse := getattr(_current, "pulse", None)) is not None:
        pulse()
