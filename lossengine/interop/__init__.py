"""Other programs' files: each folder turns them into scenarios, and results into their output."""
