"""Target spectra: a user's table, a design code's, a scenario's or a hazard study's."""
