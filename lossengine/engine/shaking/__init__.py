"""The shaking of a run: its motions, their sampled fields, and their conditioning on stations."""
