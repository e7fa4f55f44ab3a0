"""The result tables and the record of a run, made from its totals."""
