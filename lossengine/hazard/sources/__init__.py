"""Seismic sources, and the earthquakes that they give each year."""
