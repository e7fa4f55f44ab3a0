"""The [vulnerability] and [method] sections, and the assets that they give."""
