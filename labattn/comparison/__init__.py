"""Measured against predicted: verdicts, diagnosis and control limits."""
