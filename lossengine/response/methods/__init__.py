"""The performance-point methods, one to a file."""
