"""From claims and records to each station's f0, Vs30 and classes."""
