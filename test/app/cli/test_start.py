import subprocess
import sys

import triqs_anacont


def printed(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()


def test_help_lists_the_commands_without_loading_numpy():
    run = "import sys\nfrom triqs_anacont._app.cli import main\ntry: main(['--help'])\nfinally: print(*sys.modules)"
    words = printed(run)
    assert {"demo", "list", "run", "plot", "dos", "bands", "gui"} <= set(words)
    assert "numpy" not in words


def test_every_public_name_is_found():
    names = printed("from triqs_anacont import *\nprint(*dir())")
    assert set(triqs_anacont.__all__) <= set(names) & set(dir(triqs_anacont))


def test_a_first_call_imports_nothing_of_ours_or_of_scipy():
    code = (
        "import sys, numpy as np, triqs_anacont as ac\n"
        "z = 1j * np.pi / 10 * (2 * np.arange(50) + 1)\n"
        "data = ac.Matsubara(1 / (z + 1j) + np.random.default_rng(0).normal(0, 1e-4, (50, 2)) @ [1, 1j], 10)\n"
        "before = set(sys.modules); ac.continue_gf(data); print(*set(sys.modules) - before)"
    )
    assert not [name for name in printed(code) if name.startswith(("scipy", "triqs_anacont"))]
