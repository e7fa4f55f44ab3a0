"""ShakeMap's files."""
