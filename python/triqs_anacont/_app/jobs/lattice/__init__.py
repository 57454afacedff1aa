"""A lattice job reads a Hamiltonian and a self-energy, and writes A(ω) or A(k, ω)."""
