"""This module finds how much memory the process may use."""

from __future__ import annotations

import math
import os
import resource
from contextlib import suppress
from functools import cache
from pathlib import Path

_PHYSICAL = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def memory_limit() -> float:
    """Return the least of the machine's memory, `ulimit -v` and `-d`, and the limit of a job or container, in bytes."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(_PHYSICAL, cgroup_limit(), *(limit for limit in limits if limit > 0))


@cache
def cgroup_limit(root: Path = Path("/")) -> float:
    """Return the least limit of this control group and those above it, since Slurm limits a job and not its tasks."""
    limit = math.inf
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            # Version 2 names no controller, and writes "max" for no limit.
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for level in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
                with suppress(OSError, ValueError):
                    limit = min(limit, int((root / "sys/fs/cgroup" / controllers / level / name).read_text()))
    return limit
