"""The [region] section: geounits and exposure."""
