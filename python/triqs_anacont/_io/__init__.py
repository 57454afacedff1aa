"""Files: one `Source` for each format that is read, and the writers."""
