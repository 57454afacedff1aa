"""Stands in for `ana_cont.continuation`."""

from ._greens_function import GreensFunction
from ._interface import AnalyticContinuationProblem

__all__ = ["AnalyticContinuationProblem", "GreensFunction"]
