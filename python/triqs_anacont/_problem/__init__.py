"""Imaginary-axis data become a set of small, real, whitened linear problems."""
