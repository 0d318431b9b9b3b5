"""Formats of stations, their instruments and their ground."""
