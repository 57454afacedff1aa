"""Threads, MPI ranks and progress. No result depends on any of them."""
