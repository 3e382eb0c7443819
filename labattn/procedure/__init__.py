"""The steps of a measurement. Knows instruments only by role."""
