"""Raise a number here when its code would give other results: what it made is then stale."""

READERS = 1  # every raw file is read again
PROCESSING = 1  # every record is processed and measured again
METADATA = 1  # stations, events, groupings and distances are derived again
