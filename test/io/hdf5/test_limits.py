"""Damaged and oversized archives get one line, before anything large is allocated."""

import shutil
import tracemalloc

import h5py
import numpy as np
import pytest

from triqs_anacont import InputError
from triqs_anacont._io.hdf5.catalog import entries
from triqs_anacont.archive import read


@pytest.fixture
def copy(objects_file, tmp_path):
    return shutil.copyfile(objects_file, tmp_path / "copy.h5")


@pytest.mark.parametrize(
    ("member", "declared", "message"),
    [
        ("G_iw_2x2/data", {"shape": (400, 10**5, 10**5), "dtype": float}, "numbers; the limit is"),
        ("G_iw_2x2/data", {"shape": (400, 1000, 1000), "dtype": float}, "declares 3,200,000,000 bytes"),
        ("G_iw_2x2/data", {"data": np.full((400, 2, 2), b"x")}, "must hold numbers"),
        ("G_iw_2x2/mesh/size", {"data": 10**12}, "mesh points; the limit is"),
        ("G_iw_2x2/mesh/size", {"data": np.nan}, "not a positive whole number"),
        ("G_iw_2x2/mesh/statistic", {"shape": (), "dtype": "S1000000000"}, "declares"),
        ("G_iw_blocks/block_names", {"shape": (10**9,), "dtype": "S4"}, "blocks; the limit is"),
        ("G_iw_blocks/block_names", {"data": [b"dn 0", b"dn 0"]}, "the same name"),
        ("G_iw_block2/block_names1", {"data": np.arange(60_000).astype("S")}, "120,000 blocks"),
        ("G_l/mesh/max_n", {"data": 39}, "mesh has 39 points"),
        ("G_dlr_iw/mesh/dlr_if/if", {"data": np.arange(5)}, "mesh has 5 points"),
        ("G_dlr_tau/mesh/dlr_it/it", {"shape": (10**9,), "dtype": float}, "declares"),
        ("G_dlr/mesh/dlr_if/cf2if", {"data": np.eye(3)}, "DLR basis has the shape"),
        ("G_iw_k/mesh/MeshComponent1/dims", {"data": [4, 5, 1]}, "mesh has 400 × 20 points"),
    ],
)
def test_what_an_archive_declares_is_checked_first(copy, member, declared, message):
    with h5py.File(copy, "r+") as root:
        del root[member]
        root.create_dataset(member, **declared)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(copy, member.partition("/")[0])
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


def test_deep_nesting_is_refused(tmp_path):
    with h5py.File(tmp_path / "deep.h5", "w") as root:
        group = root
        for _ in range(1200):
            group = group.create_group("0")
            group.attrs["Format"] = "List"
    for attempt in (entries, lambda file: read(file, "0")):
        with pytest.raises(InputError, match="nested deeper than the limit of 100"):
            attempt(tmp_path / "deep.h5")


def test_groups_with_exponentially_many_names_are_listed_under_a_few(objects_file, tmp_path):
    with h5py.File(objects_file) as source, h5py.File(tmp_path / "links.h5", "w") as root:
        group = root
        for _ in range(40):
            group["b"] = group.create_group("a")
            group = group["a"]
        source.copy("G_iw_scalar", group)
    assert len(entries(tmp_path / "links.h5")) == 16


def test_a_file_cut_or_overwritten_anywhere_gives_one_line_or_is_read(objects_file, tmp_path):
    file, rng = tmp_path / "damaged.h5", np.random.default_rng(0)
    with h5py.File(objects_file) as source, h5py.File(file, "w") as root:
        source.copy("G_iw_scalar", root)
    whole, messages = file.read_bytes(), []
    for position in rng.integers(100, len(whole) - 64, 40):
        file.write_bytes(whole[:position])
        with pytest.raises(InputError, match="is truncated"):
            read(file, "G_iw_scalar")
        file.write_bytes(whole[:position] + b"\xff" * 64 + whole[position + 64 :])
        try:
            read(file, "G_iw_scalar")
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert not any("\n" in message for message in messages)
