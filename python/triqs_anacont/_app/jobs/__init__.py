"""A job reads a file, continues or sums what it holds, and writes a file."""
