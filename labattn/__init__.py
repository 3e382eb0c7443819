"""Insertion loss on a power meter, checked against a network analyser."""
