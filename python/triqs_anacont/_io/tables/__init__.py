"""Text, .npy and .npz files all go one way from columns to functions, which readings.py shows."""
