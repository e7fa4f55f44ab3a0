"""Chunks of geounits, the work on one, its memory, and the threads or cluster that do it."""
