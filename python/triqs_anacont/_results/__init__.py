"""A continuation on the output mesh, and its report."""
