"""What only matrices need."""
