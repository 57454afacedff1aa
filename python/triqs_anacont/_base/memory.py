"""How much memory this process may use."""

from __future__ import annotations

import math
import os
import sys

if sys.platform != "win32":
    import resource

    _PHYSICAL = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def memory_limit() -> float:
    """In bytes: that of the machine, or `ulimit -v` if it is lower."""
    if sys.platform == "win32":  # which tells neither
        return math.inf
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_PHYSICAL, limit if limit > 0 else math.inf)
