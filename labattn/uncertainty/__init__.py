"""Declared figures, budgets, their propagation and its Monte Carlo check."""
