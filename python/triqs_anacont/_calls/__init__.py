"""The entry points: arguments are checked, split into tasks, and handed to a method."""
