"""All that makes the model of a lattice: a module for each format, and the k points to take it on."""
