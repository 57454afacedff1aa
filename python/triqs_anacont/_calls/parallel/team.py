"""This module divides work between threads and ranks, and tells how far it has come."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, TypeVar

from ..._base.checkpoint import watch
from ..._base.errors import InputError, brief
from ..._base.interrupts import held_back, raise_if_interrupted
from .launcher import share_of_cores
from .ranks import Ranks

Item = TypeVar("Item")
Answer = TypeVar("Answer")
PATIENCE = 1.0
"""After this many seconds of work a bar appears unasked."""


class _Stopped(BaseException):
    """This ends a worker's task, because the call has failed or was interrupted."""


class Team:
    """A team does the tasks of one call. A task is a block or a batch of k points, and maps over its elements."""

    def __init__(
        self, workers: Any, ranks: Ranks, progress: Any, what: tuple[str, str] = ("Continuing", "element")
    ) -> None:
        """`progress` is True, False, a function, or None for a bar on long work. `what` is the work and its unit."""
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            cause = "progress must be True, False, None or a function of (done, total)"
            raise InputError(f"{cause}, not {brief(progress)}")
        if workers is not None and (isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1):
            raise InputError(f"workers must be a positive integer, not {brief(workers)}")
        self._workers = share_of_cores() if workers is None else int(workers)
        self._ranks, self._progress, self._what = ranks, progress, what
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        has_bar = ranks.rank == 0 and (progress is True or (progress is None and is_watched))
        self._bar_due = time.monotonic() + (0 if progress else PATIENCE) if has_bar else float("inf")
        self._bar: Any = None
        self._owner, self._stopped = threading.get_ident(), False
        self._sizes: Sequence[int] = []
        self._done: list[int] = []

    def run(self, solve: Callable[[Item, Any], Answer], tasks: Sequence[Item], sizes: Sequence[int]) -> list[Answer]:
        """Call solve(task, mapper) for each task. `sizes` are their numbers of elements.

        Whole tasks are divided where there are enough of them; otherwise the elements of each large one are.
        """
        self._sizes, self._done = sizes, [0] * len(tasks)
        lanes = self._workers * self._ranks.size
        few = lanes > 1 and len(tasks) < 4 * lanes and (len(tasks) % lanes != 0 or len(set(sizes)) > 1)
        large = [k for k, size in enumerate(sizes) if few and size > 1]
        small = sorted(set(range(len(tasks))) - set(large))

        def one(k: int, apply: Callable[..., list[Any]]) -> Answer:
            def counted(function: Callable[[Any], Any], item: Any) -> Any:
                answer = function(item)
                self._done[k] += len(item) if isinstance(item, list) else 1
                return answer

            answer = solve(tasks[k], lambda function, items: apply(lambda item: counted(function, item), items))
            self._done[k] = sizes[k]
            return answer

        watch(self.pulse)
        try:
            answers = dict(zip(small, self._divided(lambda k: one(k, self.in_turn), small), strict=True))
            answers |= {k: one(k, self._divided) for k in large}
            self._done = list(sizes)
            self.pulse()
        finally:
            watch(None)
            self._bar_due = float("inf")
            if self._bar is not None:
                self._bar.close()
        return [answers[k] for k in range(len(tasks))]

    def pulse(self) -> None:
        """End this worker's task if the call has stopped, and in the calling thread show the progress."""
        if self._stopped:
            raise _Stopped
        if threading.get_ident() != self._owner:
            return
        # Ranks advance at much the same pace, so one can speak for all.
        total = sum(self._sizes)
        done = min(sum(self._done) * self._ranks.size, total)
        if callable(self._progress):
            self._progress(done, total)
        elif self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._bar_due:
            from tqdm.auto import tqdm  # slow to import

            self._bar = tqdm(total=total, initial=done, desc=self._what[0], unit=self._what[1], leave=False)

    def in_turn(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        answers = []
        for item in items:
            self.pulse()
            answers.append(function(item))
        return answers

    def _divided(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        size = self._ranks.size
        shares = self._ranks.exchange(self.threaded(function, items[self._ranks.rank :: size]))
        return [shares[k % size][k // size] for k in range(len(items))]

    def threaded(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Divide the items between the threads of this rank alone."""
        if min(self._workers, len(items)) <= 1:
            return self.in_turn(function, items)
        pool = ThreadPoolExecutor(self._workers, "anacont", initializer=watch, initargs=(self.pulse,))
        try:
            # Ctrl-C inside the pool's own code can leave one of its locks taken, and the workers waiting for ever.
            with held_back():
                futures = []
                for item in items:
                    raise_if_interrupted()
                    futures.append(pool.submit(function, item))
                # In order, so that of several errors the one raised is the one that a single worker would meet.
                return [self._awaited(future) for future in futures]
        except BaseException:
            self._stopped = True
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _awaited(self, future: Future[Answer]) -> Answer:
        while True:
            raise_if_interrupted()
            self.pulse()
            if wait([future], 0.05).done:
                return future.result()
