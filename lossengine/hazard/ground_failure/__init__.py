"""Liquefaction and landslides: their chance, and how far the ground moves."""
