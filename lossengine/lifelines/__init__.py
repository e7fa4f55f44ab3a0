"""Bridges, roads, pipes and plants: their damage, their repair and the networks that they form."""
