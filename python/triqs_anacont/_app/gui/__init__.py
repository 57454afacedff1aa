"""The window of `triqs-anacont gui`."""
