"""Sums over k: from a Hamiltonian and a self-energy to spectra."""
