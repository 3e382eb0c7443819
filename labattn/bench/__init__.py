"""Joins a plan to instruments: real ones, or the simulator's."""
