"""Formats of macroseismic intensity."""
