"""The rows that the record stage reads, and the link that it writes.

A row of one table is typed by its model in `schema`. A query that joins more to it has an abstract
subclass here, which only names the columns: at run time each is a plain SQLAlchemy row.
"""

from dataclasses import dataclass, field
from typing import Any

from sismoteca.ingest.derive.records.findings import Finding
from sismoteca.schema.files import Response, Trace


class TraceRow(Trace):
    """With its file's name, and what its header says of the earthquake and the station."""

    __abstract__ = True
    file_name: str
    header_event_id: str | None
    station_id: str | None
    network: str
    code: str
    code_key: str
    latitude: float | None
    longitude: float | None
    station_network: str | None
    guide: dict[str, Any] | None  # its record's


class ResponseRow(Response):
    __abstract__ = True
    format: str  # of its file


@dataclass(kw_only=True)
class Link:
    """A record tied to its earthquake, its station and its result, and yet without a verdict."""

    record_id: str
    event_id: str | None
    station_id: str | None
    result_id: int | None
    dataset: str
    sensor: str | None
    location: str | None
    provider_processed: bool
    imported: bool = False
    findings: list[Finding]
    described: dict[str, Any] = field(default_factory=dict)  # its other columns, by name

    @property
    def pair(self) -> tuple[str | None, str | None]:
        return self.event_id, self.station_id

    def columns(self) -> dict[str, Any]:
        own = {name: v for name, v in vars(self).items() if name != "described"}
        return self.described | own | {"findings": [vars(each) for each in self.findings]}
