"""Functions on the imaginary axis: arrays, axes and their kernels, channels, and TRIQS objects."""
