"""Text, .npy and .npz files. All go one way from columns to functions; readings.py shows it."""
