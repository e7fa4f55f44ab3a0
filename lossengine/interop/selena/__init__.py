"""SELENA's input folders and output files."""
