"""Padé's method continues by rational interpolation."""
