"""Tables of numbers in text and .npy files."""
