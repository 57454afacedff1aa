"""This module keeps BLAS to one thread: our matrices are too small to gain from more, and results must not
depend on them.

This works for OpenBLAS, MKL and BLIS. Apple's Accelerate heeds only VECLIB_MAXIMUM_THREADS, set before Python starts.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import scipy.linalg.cython_blas  # noqa: F401  (so that its library and that of NumPy are there to be found)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0
# The search looks at every library in the process, so it is quickest before a program has loaded more.
_libraries = ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limit BLAS for the whole process. Of calls that overlap, the first sets the limit and the last lifts it."""
    global _users
    with _lock:
        if _users == 0 and any(library.num_threads != 1 for library in _libraries.lib_controllers):
            _limit.enter_context(_libraries.limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
