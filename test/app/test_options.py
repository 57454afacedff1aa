"""The table of options gives the command and the window the same values."""

import shlex

import pytest

from triqs_anacont._app.cli import _parser
from triqs_anacont._app.options import OPTIONS, options_of

COMMANDS = ("demo", "list", "run", "table", "plot", "dos", "bands", "transport", "gui")


@pytest.mark.parametrize("command", COMMANDS)
def test_no_row_hides_another(command):
    assert len(options_of(command)) == sum(command in row.commands for row in OPTIONS) > 0


@pytest.mark.parametrize(
    ("command", "name", "typed", "value"),
    [
        ("run", "window", "(−1e3; 2)", (-1000, 2)),
        ("run", "static", "-1e-7", -1e-7),
        ("run", "pade_points", "3,", (3,)),
        ("run", "pade_points", "3", 3),
        ("run", "average", "a, b c,d", ("a,b", "c,d")),
        ("run", "bins", "'-G 1.dat' G2.dat", ("-G 1.dat", "G2.dat")),
        ("dos", "shells", "0, 1 2", ((0, 1), (2,))),
        ("dos", "unchecked", "yes", True),
        ("bands", "cut", "-0.25", -0.25),
        ("bands", "orbitals", "0,1 2", ((0, 1), (2,))),
        ("bands", "plane", "-1/2 0 0, 1 0 0, 0 0 1", ((-0.5, 0, 0), (1, 0, 0), (0, 0, 1))),
    ],
)
def test_a_field_s_value_survives_the_command_line(command, name, typed, value):
    row = options_of(command)[name]
    assert row.read(typed) == value
    line = shlex.join([command, "file", *row.words(value)])
    given = vars(_parser(command).parse_args(shlex.split(line)))
    assert given == {
        "command": command,
        "file": "file",
        name: list(value) if row.repeated or row.nargs in (2, "+", "*") else value,
    }


def test_no_field_hides_another():
    fields = [row.field.key or row.name for row in OPTIONS if row.field]
    assert len(set(fields)) == len(fields)
