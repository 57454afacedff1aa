"""Errors, types, the version and the compiled core."""
