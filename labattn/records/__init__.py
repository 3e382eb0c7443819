"""One run folder: its record, journal and results."""
