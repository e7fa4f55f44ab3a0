"""OpenQuake's files and ground-motion models."""
