"""Finite ruptures, and distances to them."""
