"""The [costs], [casualties], [shelter] and [rates] sections."""
