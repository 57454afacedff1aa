"""File in, file out: typed settings, and the one way to run them."""
