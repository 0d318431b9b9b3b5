"""Releases, and the immutable rows that they pin."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Serial, Words, one_of, refers_to


class Release(Base):
    __tablename__ = "release"

    release_id: Mapped[Serial]
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    title: Mapped[str]
    authors: Mapped[Words]
    version: Mapped[str]
    selection: Mapped[str | None]
    recipe: Mapped[str]  # TOML, like the region
    region: Mapped[str]
    columns: Mapped[Words]  # those that `flatfile` had, so that a later one changes no export
    n_records: Mapped[int | None]
    csv_sha256: Mapped[str | None]
    content_sha256: Mapped[str | None]
    citation: Mapped[str | None]
    # The rows of `audit` about its records; NULL if it was made before there was an audit.
    findings: Mapped[list[Any] | None] = mapped_column(JSONB)
    has_waveforms: Mapped[Flag]
    methods: Mapped[Json]  # the numbers in `algorithms`


class FrozenRow(Base):
    """A row as the releases from `first_id` until before `ended_id` have it.

    A row that does not change is stored once, however many releases pin it.
    """

    __tablename__ = "frozen_row"
    __table_args__ = (
        one_of("kind", ("record", "event", "station")),
        Index(None, "kind", "ended_id"),
    )

    kind: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    first_id: Mapped[int] = refers_to("release.release_id", primary_key=True, index=False)
    ended_id: Mapped[int | None] = refers_to("release.release_id", index=False)
    ended_because: Mapped[str | None]
    result_id: Mapped[int | None] = refers_to("result.result_id")
    data: Mapped[Json]
