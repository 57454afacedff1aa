"""This package holds what every other one needs: errors, types, the version and the limits of the process."""
