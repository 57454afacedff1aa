"""The share of a call during which it holds Python's lock, which no number of threads can speed up.

A timer interrupts the call, and a handler in C asks whether the lock is held. That needs a C compiler.
"""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scaling import BETA, DEFAULT, KINK, self_energies

import triqs_anacont as ac

PROBE = """
#include <signal.h>
static int (*is_held)(void);
long counts[2];
static void count(int number) { ++counts[is_held() != 0]; }
void install(int (*check)(void)) { is_held = check; signal(SIGALRM, count); }
"""
INTERVAL, DURATION = 3e-4, 2.0


def compiled_probe(folder: str) -> ctypes.CDLL:
    library = Path(folder, "probe.so")
    command = [os.environ.get("CC", "cc"), "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(command, input=PROBE, text=True, check=True)
    probe = ctypes.CDLL(str(library))
    probe.install(ctypes.pythonapi.PyGILState_Check)
    return probe


def held_share(probe: ctypes.CDLL, call: Callable[[], object]) -> float:
    call()
    counts = (ctypes.c_long * 2).in_dll(probe, "counts")
    counts[:], end = (0, 0), time.perf_counter() + DURATION
    signal.setitimer(signal.ITIMER_REAL, INTERVAL, INTERVAL)
    while time.perf_counter() < end:
        call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    return counts[1] / sum(counts)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    inputs = {
        "24 blocks": dict(enumerate(ac.Matsubara(values, BETA) for values in self_energies(250, 24).T)),
        "256 k points": ac.Matsubara(self_energies(250, 256), BETA, k_resolved=True),
    }
    with tempfile.TemporaryDirectory() as folder:
        probe = compiled_probe(folder)
        for name, data in inputs.items():
            for label, method in (("default", DEFAULT), ("chi2kink", KINK)):
                call = partial(ac.continue_sigma, data, mesh=np.linspace(-10, 10, 2001), method=method, workers=1)
                print(f"{name:14}{label:10}{held_share(probe, call):7.1%}", flush=True)
