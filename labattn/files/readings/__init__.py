"""Tables of power readings."""
