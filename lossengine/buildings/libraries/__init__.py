"""The built-in building types, one library to a file."""
