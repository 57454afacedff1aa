"""The command and the window fill in the same jobs, which go from file to file."""
