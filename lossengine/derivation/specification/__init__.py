"""The keys of SPEC.toml, and the building type that each entry gives."""
