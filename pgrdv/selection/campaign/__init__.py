"""Campaigns: every body is visited, by as many missions as cost least. See docs/earth-orbit.md."""
