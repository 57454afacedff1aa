"""HDF5 files: the layouts of TRIQS and of other programs, read and written without them."""
