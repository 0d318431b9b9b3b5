"""Artificial records for a magnitude, distance and depth (Loyola 2020, ch. 4-7)."""
