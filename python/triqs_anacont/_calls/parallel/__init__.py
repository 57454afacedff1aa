"""Work is divided between threads and MPI ranks, and no result depends on how."""
