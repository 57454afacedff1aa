"""`triqs-anacont gui` opens this window."""
