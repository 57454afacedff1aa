"""The readers, and those who use them, take a measurement and its tools from here."""

from .._calls.measurement import (
    AXIS_NAMES,
    AXIS_POINTS,
    Measurement,
    carrying,
    error_of_mean,
    joined,
    split,
    with_values,
)

__all__ = ["AXIS_NAMES", "AXIS_POINTS", "Measurement", "carrying", "error_of_mean", "joined", "split", "with_values"]
