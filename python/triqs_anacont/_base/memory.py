"""How much memory this process may use."""

from __future__ import annotations

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

if sys.platform != "win32":
    import resource

    _PHYSICAL = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def memory_limit() -> float:
    """In bytes: the least of the machine's, `ulimit -v` and `-d`, and that of a batch job or container."""
    if sys.platform == "win32":  # which tells none of them
        return math.inf
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(_PHYSICAL, cgroup_limit(), *(limit for limit in limits if limit > 0))


@cache
def cgroup_limit(root: Path = Path("/")) -> float:
    """The least of this process's control group and those above it, since Slurm limits the job and not its tasks."""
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
