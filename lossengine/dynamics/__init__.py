"""Nonlinear time histories of one oscillator: its hysteresis, the records and their analysis."""
