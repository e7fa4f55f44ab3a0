"""Sampled fields of ground motion."""
