"""Macroseismic intensity: attenuation laws, and the probabilities of Prieto et al. (2011)."""

OBSERVATIONS = "SELECT * FROM intensities"  # what a refit is made on, by default
