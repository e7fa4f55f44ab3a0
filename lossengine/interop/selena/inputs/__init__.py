"""SELENA's input folders, read into the keys of a scenario."""
