"""Capacity curves and fragility for buildings that no library holds, one method to a file."""
