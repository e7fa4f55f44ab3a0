"""One file for each result of a run: its sums and its tables together."""
