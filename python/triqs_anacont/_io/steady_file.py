"""Writing large files so that Ctrl-C stays quick."""

from __future__ import annotations

import io
import os
from typing import Any

PIECE_BYTES = 2**24
"""What is written in one go: under a second's worth even at 20 MB/s."""


class SteadyFile(io.FileIO):
    """Goes to the disk piece by piece, because nothing interrupts one long fsync at the end."""

    _unsynced = 0

    def write(self, data: Any) -> int:
        size = super().write(memoryview(data).cast("B")[:PIECE_BYTES])
        self._unsynced += size
        if self._unsynced >= PIECE_BYTES:
            os.fsync(self.fileno())
            self._unsynced = 0
        return size
