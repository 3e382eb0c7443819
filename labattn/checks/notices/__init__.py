"""Telling CI, a monitor or the user's own program how a check ended."""
