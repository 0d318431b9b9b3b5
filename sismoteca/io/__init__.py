"""Files to values and back, with no database."""
