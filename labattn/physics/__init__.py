"""The closed forms, on arrays. No files, no instruments."""
