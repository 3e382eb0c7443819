"""Data files: S-parameters, tables of readings, and the text layer under them."""
