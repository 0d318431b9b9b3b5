"""The sources that refresh asks, and what it remembers of each request."""

from datetime import datetime

from sqlalchemy import Index, func, text
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, one_of, part_of


class RegisteredSource(Base):
    __tablename__ = "source"
    __table_args__ = (one_of("kind", ("folder", "fdsn", "csn")),)

    name: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    location: Mapped[str]
    options: Mapped[Json]
    overdue_after_s: Mapped[float]
    added_at: Mapped[datetime] = mapped_column(server_default=func.now())
    tried_at: Mapped[datetime | None]
    succeeded_at: Mapped[datetime | None]
    error: Mapped[str | None]


class SourceItem(Base):
    """What came of asking for one thing. Written only after the files that it stands for."""

    __tablename__ = "source_item"
    __table_args__ = (
        Index("source_item_failed_index", "source", postgresql_where=text("error IS NOT NULL")),
    )

    source: Mapped[str] = part_of("source.name", primary_key=True)
    topic: Mapped[str] = mapped_column(primary_key=True)  # the items that are read together
    key: Mapped[str] = mapped_column(primary_key=True)
    state: Mapped[Json]
    error: Mapped[str | None]
    set_aside: Mapped[Flag]  # asking again would only fail again


class Listing(Base):
    """One edition of what a catalogue has of an earthquake. It outlives the source that asked."""

    __tablename__ = "listing"

    key: Mapped[str] = mapped_column(primary_key=True)  # the catalogue's id of the earthquake
    catalogue: Mapped[str] = mapped_column(primary_key=True)  # its URL; "" if that is not known
    part: Mapped[str] = mapped_column(primary_key=True)  # entry, detail or rupture
    sha256: Mapped[str] = mapped_column(primary_key=True, index=True)
    position: Mapped[int]
    current: Mapped[Flag]


class Arrival(Base):
    """A file that a refresh brought, until its new earthquakes have been announced."""

    __tablename__ = "arrival"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    source: Mapped[str]
