"""A file for each command. Its function's docstring is the help text."""
