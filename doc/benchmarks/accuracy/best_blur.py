"""How much preblur can help ana_cont's recipe at best: for each case, the width that comes nearest to the answer."""

import warnings

import cases
import numpy as np
from score import yardstick

from triqs_anacont import ContinuationWarning

WIDTHS = (0, 0.1, 0.2, 0.4)


def main() -> None:
    warnings.simplefilter("ignore", ContinuationWarning)
    distances = np.array(
        [
            [min(case.distance(yardstick(case, width)), 1) for width in WIDTHS]
            for case in cases.suite()
            if case.data.ndim == 1
        ]
    )
    plain, best = distances[:, 0].mean(), distances.min(axis=1).mean()
    print(
        f"{len(distances)} cases: {plain:.3f} without preblur, {best:.3f} with the best, a fraction {best / plain:.2f}"
    )


if __name__ == "__main__":
    main()
