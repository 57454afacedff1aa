"""A C++ folder includes only from those below it, as import-linter checks for Python."""

import re
from pathlib import Path

CORE = Path(__file__).parents[2] / "c++" / "triqs_anacont"
BELOW = {
    "linalg": set(),
    "noise": {"linalg"},
    "problem": {"linalg", "noise"},
    "maxent": {"linalg", "noise", "problem"},
    "pade": {"linalg"},
    "lattice": {"linalg"},
}


def test_folders_include_only_from_those_below():
    sources = list(CORE.glob("*/*.[ch]pp"))
    assert {source.parent.name for source in sources} == set(BELOW)
    for source in sources:
        included = re.findall(r'#include ["<](?:\.\.|triqs_anacont)/(\w+)/', source.read_text(encoding="utf-8"))
        assert set(included) <= BELOW[source.parent.name], source.name
