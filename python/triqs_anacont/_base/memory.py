"""How much memory this process may use."""

from __future__ import annotations

import math
import os


def memory_limit() -> float:
    """In bytes: that of the machine, or `ulimit -v` if it is lower."""
    try:
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        return min(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), limit if limit > 0 else math.inf)
    except (ImportError, ValueError):  # Windows tells neither
        return math.inf
