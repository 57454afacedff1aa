"""A stored result holds the inputs of its call. Its posterior is found from them again once it is wanted.

That takes less room than the posterior itself, and does not tie the format to the method.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.errors import ContinuationWarning, InputError, located
from .._base.types import BlockPath
from .._maxent.method import MODELS, MaxEnt
from .._pade.method import Pade
from .._results.function import StoredFunction
from .._results.output import Output
from .._results.report import LACKS_INPUTS
from .anchored import Anchored
from .parallel.ranks import Ranks
from .parallel.team import Team
from .pipeline import continuations_of
from .record import block_of, model_of

ROUNDING = 1e-6
"""A continuation that differs from the stored function by less than this share is the same."""


class Posteriors:
    """This finds the posteriors of the functions of one stored result, all together as the call did."""

    def __init__(self, functions: Mapping[BlockPath, StoredFunction], place: str) -> None:
        self._functions, self._place = functions, place

    def output(self, path: BlockPath) -> Output:
        return self._outputs[path]

    @cached_property
    def _outputs(self) -> dict[BlockPath, Output]:
        functions, first = self._functions, next(iter(self._functions.values()))
        with located(f"the stored result {self._place!r}"), single_threaded_blas():
            try:
                blocks = [block_of(path, function, functions.keys()) for path, function in functions.items()]
                kind, method = first.report["kind"], _method(first.report["method"], model_of(functions))
            except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
                raise InputError(f"its report is damaged: {error}") from None
            found = continuations_of(kind, blocks, method, Team(None, Ranks(None), False), Ranks(None))
            outputs = {}
            for block, continuation, stored in zip(blocks, found, functions.values(), strict=True):
                output = Output(kind, block.data, continuation, stored.omega, stored.inputs)
                if not np.allclose(output.retarded, stored.retarded, 0, ROUNDING * np.abs(stored.retarded).max()):
                    output = output.of(Anchored.of(continuation, stored))
                outputs[block.path] = output
        if not first.inputs:
            warnings.warn(f"{self._place} {LACKS_INPUTS}", ContinuationWarning, stacklevel=2)
        return outputs


def _method(settings: dict[str, Any], model: Any) -> MaxEnt | Pade:
    options = {name: value for name, value in settings.items() if name != "method" and str(value) != "auto"}
    if settings["method"] == "pade":
        return Pade(**options)
    return MaxEnt(**options | {"model": options["model"] if options.get("model") in MODELS else model})
