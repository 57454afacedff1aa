"""Every function, class and method that users are promised."""

import inspect
from importlib import import_module

MODULES = ("", ".archive", ".files", ".plot", ".lattice", ".ana_cont", ".ana_cont.kernels")


def public_callables():
    """By a name such as `lattice.Lattice.local`."""
    found = {}
    for suffix in MODULES:
        module = import_module(f"triqs_anacont{suffix}")
        for name in module.__all__:
            member, label = getattr(module, name), f"{suffix}.{name}".lstrip(".")
            if callable(member):
                found[label] = member
            if inspect.isclass(member):
                methods = inspect.getmembers(member, inspect.isfunction)
                found |= {f"{label}.{name}": method for name, method in methods if not name.startswith("_")}
    return found
