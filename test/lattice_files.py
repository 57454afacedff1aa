"""Hamiltonians with known bands, written as other programs write them."""

from itertools import product

import h5py
import numpy as np


def random_hoppings(size, seed=0, vectors=((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0))):
    """Complex, and without any symmetry that could hide a transposition or a sign."""
    rng = np.random.default_rng(seed)
    hoppings = {}
    for vector in [(0, 0, 0), *vectors]:
        matrix = (rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))).round(4)
        hoppings[vector] = matrix if any(vector) else matrix + matrix.conj().T
        hoppings[tuple(-step for step in vector)] = hoppings[vector].conj().T
    return hoppings


def neighbours(*vectors):
    return {tuple(sign * step for step in vector): -np.eye(1) for vector in vectors for sign in (1, -1)}


def fourier(hoppings, points):
    return np.array([sum(np.exp(2j * np.pi * np.dot(k, r)) * h for r, h in hoppings.items()) for k in points])


def mesh(*sizes):
    return np.array(list(product(*map(range, sizes)))) / sizes


def write_hr(file, hoppings):
    size = len(next(iter(hoppings.values())))
    degeneracies = [1 + sum(map(abs, vector)) for vector in hoppings]
    lines = [" written on  1Jan2020 at 12:00:00", f"{size:12}", f"{len(hoppings):12}"]
    lines += ["".join(f"{each:5}" for each in degeneracies[at : at + 15]) for at in range(0, len(hoppings), 15)]
    for (vector, matrix), degeneracy in zip(hoppings.items(), degeneracies, strict=True):
        for n, m in np.ndindex(size, size):
            value = degeneracy * matrix[m, n]
            lines.append("".join(f"{i:5}" for i in (*vector, m + 1, n + 1)) + f"{value.real:12.6f}{value.imag:12.6f}")
    file.write_text("\n".join(lines) + "\n")
    return file


def write_hk(file, header, points, matrices):
    lines = [header]
    for point, matrix in zip(points, matrices, strict=True):
        lines.append(" ".join(f"{each:.6f}" for each in point))
        lines += [" ".join(f"{each.real:.12f} {each.imag:.12f}" for each in row) for row in matrix]
    file.write_text("\n".join(lines) + "\n")
    return file


def store(group, content, old=False):
    """In TRIQS's layout, or in that of TRIQS 1."""
    for key, value in content.items():
        if isinstance(value, list):
            inner = group.create_group(key)
            inner.attrs["TRIQS_HDF5_data_scheme" if old else "Format"] = "PythonListWrap" if old else "List"
            store(inner, {f"{at:0{10 if old else 1}}": each for at, each in enumerate(value)}, old)
        elif isinstance(value, dict):
            inner = group.create_group(key)
            if not old and group.name != "/":
                inner.attrs["Format"] = "Dict"
            store(inner, value, old)
        elif np.iscomplexobj(value):
            group[key] = np.stack([value.real, value.imag], axis=-1)
            group[key].attrs["__complex__"] = "1"
        else:
            group[key] = value


def write_archive(file, old=False, **groups):
    with h5py.File(file, "w") as root:
        store(root, groups, old)
    return file


def dft_input(hamiltonian, sizes, impurities=None, **changes):
    """Of one spin, with shells of these sizes on the first orbitals."""
    count, size = hamiltonian.shape[:2]
    projectors = np.zeros((count, 1, len(sizes), max(sizes), size), complex)
    for at, rows in enumerate(sizes):
        projectors[:, :, at, :rows] = np.eye(rows, size, sum(sizes[:at]))
    impurities = impurities or list(range(len(sizes)))
    return {
        "hopping": hamiltonian[:, None],
        "proj_mat": projectors,
        "n_orbitals": np.full((count, 1), size),
        "bz_weights": np.full(count, 0.5 / count),
        "corr_shells": [{"atom": at + 1, "sort": impurities[at], "l": 2, "dim": dim} for at, dim in enumerate(sizes)],
        "corr_to_inequiv": impurities,
        "rot_mat": [np.eye(rows) for rows in sizes],
        "rot_mat_time_inv": [0] * len(sizes),
        "density_required": 41.5,
        "charge_below": 40,
        **dict.fromkeys(("SP", "SO", "symm_op", "use_rotations"), 0),
        **changes,
    }
