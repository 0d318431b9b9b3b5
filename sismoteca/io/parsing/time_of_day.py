"""Headers that date the earthquake, but give only a time of day for the record."""

from datetime import datetime

from sismoteca.io.parsing.times import shifted

_DAY_S = 86400


def on_nearest_day(time: datetime, origin_time: datetime) -> datetime:
    """The same time of day, within 12 hours of the earthquake: midnight may lie between them."""
    days = round((origin_time - time).total_seconds() / _DAY_S)
    return shifted(time, days * _DAY_S)
