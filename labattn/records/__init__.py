"""Run folders, and the store that indexes them."""
