"""Raise a number here when its code would give other results: what it made is then stale."""

READERS = 2  # every raw file is read again
PROCESSING = 2  # every record is processed and measured again
METADATA = 2  # stations, events, groupings and distances are derived again
