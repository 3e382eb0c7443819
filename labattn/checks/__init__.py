"""Scheduled checks: the store, its series and baselines, control limits, views and notices."""
