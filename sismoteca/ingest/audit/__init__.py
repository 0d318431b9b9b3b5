"""The audit: faults that no record shows by itself. It lowers a quality, and changes no number."""
