"""The error model: stated or estimated, then one whitening."""
