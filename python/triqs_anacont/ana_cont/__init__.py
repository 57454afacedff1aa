"""The interface of ana_cont (Kaufmann and Held) on this package's core: `import triqs_anacont.ana_cont as cont`."""

from . import continuation, kernels
from .continuation import AnalyticContinuationProblem, GreensFunction

__all__ = ["AnalyticContinuationProblem", "GreensFunction", "continuation", "kernels"]
