"""Public signatures say what they take and give."""

import inspect
import os
import sys
from typing import Any, get_args

import numpy as np
import pytest
from matplotlib.figure import Figure
from public_callables import public_callables

from triqs_anacont._data import arguments

DEPENDS_ON_THE_BLOCKS = ["Result.bounds: return", "Result.evaluate: return", "Result.weight: return"]
"""Each gives arrays, or a dict of them by block. A union of both would make every use of either a type error."""


def has_bare_any(hint):
    return hint is Any or ("Union" in type(hint).__name__ and Any in get_args(hint))


def untyped(name, member):
    if inspect.isclass(member):
        if issubclass(member, BaseException):
            return
        member = member.__init__
    names = vars(sys.modules[member.__module__]) | {"Figure": Figure, "PathLike": os.PathLike}
    signature = inspect.signature(member)
    hints = {key: each.annotation for key, each in signature.parameters.items() if key != "self" and key[0] != "_"}
    for key, hint in (hints | {"return": signature.return_annotation}).items():
        if hint is signature.empty or has_bare_any(eval(hint, names) if isinstance(hint, str) else hint):
            yield f"{name}: {key}"


def test_no_public_signature_has_a_bare_any():
    found = [each for name, member in public_callables().items() for each in untyped(name, member)]
    assert found == DEPENDS_ON_THE_BLOCKS


@pytest.mark.triqs
def test_the_classes_of_triqs_and_mpi4py_have_the_members_of_their_protocols():
    from mpi4py import MPI
    from triqs.gf import Block2Gf, BlockGf, Gf, MeshReFreq
    from triqs.lattice.tight_binding import TBLattice

    mesh = MeshReFreq(-1, 1, 3)
    gf, chain = Gf(mesh=mesh, target_shape=[]), TBLattice([(1, 0, 0)], hoppings={(0,): np.eye(1)})
    examples = {
        arguments.Gf: [gf],
        arguments.BlockGf: [BlockGf(name_list=["a"], block_list=[gf]), Block2Gf(["a"], ["b"], [[gf]])],
        arguments.RealMesh: [mesh],
        arguments.TightBinding: [chain, chain.tb],
        arguments.Communicator: [MPI.COMM_SELF],
    }
    for protocol, objects in examples.items():
        members = [name for name in vars(protocol) if not name.startswith("_")]
        assert [name for each in objects for name in members if not hasattr(each, name)] == []
