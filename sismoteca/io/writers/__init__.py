"""Waveforms and tables, written in the formats that other programs read."""
