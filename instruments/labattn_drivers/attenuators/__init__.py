"""Programmable step attenuators."""
