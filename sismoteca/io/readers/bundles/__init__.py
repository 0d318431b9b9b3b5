"""Formats that hold several kinds of thing, each part of which goes to its own reader."""
