"""From a self-energy to the spectra of a lattice: A(ω) and A(k, ω), with error bars."""
