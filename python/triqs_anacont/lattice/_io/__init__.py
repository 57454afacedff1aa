"""Read the model of a lattice, with a module for each format, and write its spectra."""
