"""OpenQuake's jobs, read into the keys of a scenario."""
