"""Target spectra: a user's table, or a model's for a scenario."""
