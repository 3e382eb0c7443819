"""The bench itself: what is connected to what, the waves on it, and its hidden errors. Knows no commands."""
