"""The figures that a script can ask for."""

from __future__ import annotations

import matplotlib.pyplot as plt

from .._base.types import Array


def show_scan(table: dict[str, Array], chosen: float) -> None:
    _, axes = plt.subplots()
    axes.loglog(table["alpha"], table["chi2"], "o-")
    axes.axvline(chosen, color="tab:red", label="chosen")
    axes.set(xlabel="α", ylabel="χ²")
    axes.legend()
    plt.show()
