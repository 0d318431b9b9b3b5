"""Formats of catalogues."""
