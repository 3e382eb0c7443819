"""Instrument drivers for labattn."""
