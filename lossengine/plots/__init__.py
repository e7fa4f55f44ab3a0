"""Matplotlib maps and charts."""
