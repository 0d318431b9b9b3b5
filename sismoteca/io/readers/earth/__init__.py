"""Formats of ruptures, slabs, terrain and plate boundaries."""
