"""The plots of a report, and the mismatch chart."""
