"""Emulators of network analysers."""
