"""HDF5 files are read and written in the layouts of TRIQS and of other programs, without those programs."""
