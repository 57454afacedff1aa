"""Files are read by one `Source` for each format, and results are written to them."""
