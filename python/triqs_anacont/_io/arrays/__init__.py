"""Arrays of values without a mesh column, in .npy and .npz files."""
