"""Formats of accelerograms and seismograms."""
