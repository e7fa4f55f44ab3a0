"""Shaking that a map gives."""
