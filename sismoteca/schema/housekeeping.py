"""Corrections, settings, researchers' accounts, the log of runs and the work still to do."""

from datetime import datetime
from typing import Any

from sqlalchemy import CheckConstraint, Index, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Serial, Words, one_of, refers_to


class Correction(Base):
    """A curator's word. Rows are only added: the latest for a field holds."""

    __tablename__ = "correction"
    __table_args__ = (
        one_of("kind", ("event", "station", "record", "file")),
        CheckConstraint("btrim(why) <> ''", name="why"),
        Index(None, "target_id"),
    )

    correction_id: Mapped[Serial]
    kind: Mapped[str]
    target_id: Mapped[str]
    field: Mapped[str]
    value: Mapped[Any | None] = mapped_column(JSONB(none_as_null=True))
    withdrawn: Mapped[Flag]  # hands the field back to the rules
    start_time: Mapped[datetime | None]  # the epoch, for a station's place or sensors
    end_time: Mapped[datetime | None]
    why: Mapped[str]
    author: Mapped[str]
    made_at: Mapped[datetime] = mapped_column(server_default=func.now())
    covers: Mapped[Words]  # for an acceptance, the findings that the record showed
    sensor: Mapped[str | None]  # the one of a station's sensors that it is about
    undoes: Mapped[int | None] = refers_to("correction.correction_id", index=False)


class Link(Base):
    """Whether two claims are of one event or station, by a curator. Stored both ways round."""

    __tablename__ = "link"

    kind: Mapped[str] = mapped_column(primary_key=True)
    one: Mapped[str] = mapped_column(primary_key=True)
    other: Mapped[str] = mapped_column(primary_key=True)
    same: Mapped[bool]


class Setting(Base):
    __tablename__ = "setting"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Json]


class Run(Base):
    __tablename__ = "run"
    __table_args__ = (one_of("outcome", ("done", "partial", "failed")),)

    run_id: Mapped[Serial]
    command: Mapped[str]
    version: Mapped[str]
    started_at: Mapped[datetime] = mapped_column(server_default=func.now())
    finished_at: Mapped[datetime | None]
    outcome: Mapped[str | None]  # NULL while it runs, or if it was killed
    summary: Mapped[Json | None]


class Pending(Base):
    """Something to look at again, written in the same transaction as the change behind it."""

    __tablename__ = "pending"

    kind: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)


class Researcher(Base):
    """All that makes a researcher's role. An ordinary owner cannot read it back from the server."""

    __tablename__ = "researcher"
    __table_args__ = (
        CheckConstraint("statement_timeout_s > 0 AND connection_limit > 0", name="limits"),
    )

    name: Mapped[str] = mapped_column(primary_key=True)
    verifier: Mapped[str]  # SCRAM-SHA-256, never the password
    statement_timeout_s: Mapped[int]
    connection_limit: Mapped[int]
    added_at: Mapped[datetime] = mapped_column(server_default=func.now())
    curator: Mapped[Flag]  # may also sign in to the web view's review
