"""A store of checks as text, as JSON and as a page of control charts."""
