"""`lossengine compare`: the differences between two runs."""
