"""From a Hamiltonian and a self-energy in files to A(ω) or A(k, ω) in files."""
