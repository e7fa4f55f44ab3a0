"""Updates a run from the damage that inspectors have seen."""
