"""The built-in ground-motion models, one publication to a file."""
