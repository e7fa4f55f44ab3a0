"""Fragility, annual rates and required strength from nonlinear time histories."""
