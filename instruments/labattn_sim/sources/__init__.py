"""Emulators of signal generators."""
