"""The groups of scripts/benchmark.py. Each has `rows()`."""
